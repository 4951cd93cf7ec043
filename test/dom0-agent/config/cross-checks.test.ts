import { expect, test } from "vitest";
import { errorsOf, findingsOf, oneQube, specsOf } from "./support.ts";

const app = (step) => oneQube("source: base", "class: app", `steps: [${step}]`);

test("each qube of a cycle is named, and not one that only hangs on it", () => {
  expect(errorsOf("qubes:\n  a: {source: b}\n  b: {source: a}\n  c: {source: a}")).toEqual([
    expect.stringMatching(/2:15: .*cycle: a is made from b/),
    expect.stringMatching(/3:15: .*cycle: b is made from a/),
  ]);
});

test.each([
  ["defaults: {source: a}\nqubes: {a: }", /1:20: a is its own source/],
  ["qubes:\n  a: {source: t, class: app}\n  b: {source: a}", /3:15: .*must be a template, but a has "class: app"/],
  [oneQube("devices: [01:00.0, dom0:01_00.0]"), /3:24: Duplicate in devices: 01:00.0/],
  [oneQube("devices: [{permissive: true}]"), /no address/],
  [oneQube("driver: open", "packages: [nvidia-kernel-dkms]"), /3:13: driver is open, but/],
  [oneQube("driver: proprietary", "packages: [nvidia-open-kernel-dkms=550.163.01-2]"), /which is the open module/],
  [oneQube("packages: [nvidia-kernel-dkms, nvidia-open-kernel-dkms]"), /both modules/],
])("%j is refused", (text, message) => {
  expect(errorsOf(text)).toEqual([expect.stringMatching(message)]);
});

test.each([
  "{packages: [git]}",
  "{file: /etc/a, content: x}",
  "{file: /homework, content: x}",
  "{command: x, creates: /opt/x}",
])("an app qube would lose %s", (step) => {
  expect(findingsOf(() => specsOf(app(step)))).toMatchObject([{ fix: "Put this step on its template, base." }]);
});

test.each(["{file: /rw/config/a, content: x}", "{file: /usr/local/bin/a, content: x}", "{command: x, unless: y}"])(
  "an app qube may have %s",
  (step) => expect(specsOf(app(step))[0].steps).toHaveLength(1),
);
