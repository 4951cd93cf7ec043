import { expect, test } from "vitest";
import { imported, PILLAR } from "./support.ts";

const primed = ({ qubes }) => Object.keys(qubes).filter((name) => qubes[name].prime);

test.each([
  ["lab", ["lab"]],
  ["'*'", ["lab", "old"]],
  ["'??[a-c]'", ["lab"]],
  ["'*[!d]'", ["lab"]],
  ["'o*d*'", ["old"]],
  ["L@lab,new", ["lab", "new"]],
  ["old or new", ["old", "new"]],
])("the target %s means %j", (target, names) => {
  expect(primed(imported(PILLAR, `user:\n  ${target}:\n    - nvidia_driver\n    - nvidia_driver.prime`))).toEqual(
    names,
  );
});

test("the top file names the qubes of a pillar that names none", () => {
  const top =
    "base:\n  dom0: [nvidia_driver.create]\n  a,b:\n    - match: list\n    - nvidia_driver\n    - nvidia_driver.full_desktop";
  const { qubes } = imported("nvidia-driver:\n  packages: [akmod-nvidia]\n", top);
  expect(Object.keys(qubes)).toEqual(["a", "b"]);
  expect(qubes.b).toMatchObject({ packages: ["akmod-nvidia"], fullDesktop: true });
});

test("a top file may branch too", () => {
  const top =
    "base:\n  '*':\n    - nvidia_driver\n{% if grains['id'] == 'new' %}\n    - nvidia_driver.prime\n{% endif %}";
  expect(primed(imported(PILLAR, top))).toEqual(["new"]);
});

test("other states and targets that only Salt can match are noted", () => {
  const top = "base:\n  mail: [thunderbird]\n  'qubes:type:template':\n    - match: pillar\n    - nvidia_driver.prime";
  const result = imported(PILLAR, top);
  expect(Object.keys(result.qubes)).toEqual(["lab", "old"]);
  expect(primed(result)).toEqual([]);
  expect(result.notes.join("\n")).toMatch(
    /state "thunderbird".*target "qubes:type:template".*lab: the top file does not/s,
  );
});
