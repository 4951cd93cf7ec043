import { expect, test } from "vitest";
import { collectProblems } from "../../../../dom0-agent/config/problems.ts";
import { parseJinja } from "../../../../dom0-agent/salt/jinja/parse.ts";
import { render } from "../../../../dom0-agent/salt/jinja/render.ts";
import { findingsOf } from "../../config/support.ts";

const rendered = (source) =>
  render(parseJinja(source, collectProblems("f")), { id: "lab-nv", variables: new Map(), mentioned: new Set() }).text;

test.each([
  ["a {# x #} b", "a  b"],
  ["a \n{#- x -#}\n b", "ab"],
  ["a\n  {%- if true -%}\n b\n{% endif %}", "ab\n"],
  ["{% if grains['id'] != 'dom0' and not 0 %}y{% else %}n{% endif %}", "y"],
  ["{% if 'nv' in grains.id %}{% if [] %}a{% elif '' or none %}b{% else %}c{% endif %}{% endif %}", "c"],
  ["{{ grains.id not in ('lab-nv',) }} {{ not 'a' == 'b' }}", "False True"],
  ["{{ '' or 'b' }} {{ 'a' and 'b' }} {{ (0 or 1) and 2 }}", "b b 2"],
  ["{% set m = {'a': {'b': ['x', '%}']}} %}{{ m.a['b'][1] }} {{ 'a' in m }}", "%} True"],
  ["{{ {'a': {'b': 'it\\'s'}} }}", '{"a": {"b": "it\'s"}}'],
])("%j gives %j", (source, text) => expect(rendered(source)).toBe(text));

test.each([
  ["{% for a in b %}{% endfor %}", /1:1: .*the tag "for"/],
  ["\n{% from 'map.jinja' import x %}", /2:1: .*the tag "from"/],
  ["{% if false %}{% include 'x' %}{% endif %}", /the tag "include"/],
  ["{{ salt['cmd.run']('id') }}", /the call of "cmd.run"/],
  ["{{ ''.__class__ }}", /no item "__class__"/],
  ["{{ 'a' | upper }}", /the filter "upper"/],
  ["{{ 'a' ~ 'b' }}", /the operator "~"/],
  ["{% if a is defined %}{% endif %}", /the test "is" with "defined"/],
  ["{{ grains['os'] }}", /the grain "os"/],
  ["{{ pillar.x }}", /the variable "pillar"/],
  ["{% if true %}", /no "endif"/],
  ["{% endif %}", /has no "if"/],
  ["{% if true %}{% else %}{% elif true %}{% endif %}", /has no "if"/],
  ["{# open", /never closed/],
  ["{{ [1, 2 }}", /not valid Jinja/],
  ["{{ ‘a’ }}", /curly quotes/],
  [`{{ ${"[".repeat(50)} }}`, /nested more than 32/],
  [`{% set a = '${"x".repeat(999)}' %}${"{% set a = [a, a] %}".repeat(30)}{{ a }}`, /too large/],
])("refusal %# names its cause", (source, message) => {
  expect(findingsOf(() => rendered(source)).map((finding) => finding.message)).toEqual([
    expect.stringMatching(message),
  ]);
});
