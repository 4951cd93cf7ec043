import { expect, test } from "vitest";
import { stepProblems } from "../../../dom0-agent/config/step-places.ts";
import { oneQube, specsOf } from "./support.ts";

const qube = (name, steps = "") => ({ name, steps: specsOf(oneQube(`steps: [${steps}]`))[0].steps });
const verdicts = (steps, place) =>
  stepProblems(qube("q", steps), place).map(({ isRefusal }) => (isRefusal ? "refused" : "warned"));

const HELLO = "{file: /usr/local/bin/hello, content: x}";
const template = (...appQubes) => ({ class: "template", appQubes });
const PLACES = [template(qube("gpu")), template(), { class: "standalone" }, { class: "app", template: "base" }];

test.each([
  // A template with an app qube, one without, a standalone, an app qube.
  [HELLO, ["refused", "warned", "", ""]],
  ["{file: /home/user/a, content: x, owner: user}", ["refused", "warned", "", ""]],
  ["{file: /rw/config/rc.local, content: x}", ["refused", "warned", "", ""]],
  ["{file: /home/user/a, content: x}", ["refused refused", "warned refused", "refused", "refused"]],
  ["{file: /var/tmp/a, content: x}", ["refused", "refused", "refused", "refused"]],
  ["{file: /homework/a, content: x}", ["", "", "", "refused"]],
  ["{packages: [git]}", ["", "", "", "refused"]],
  ["{command: x, creates: /usr/local/x}", ["warned", "warned", "", ""]],
  ["{command: x, creates: /opt/x}", ["", "", "", "refused"]],
  ["{command: x, unless: y}", ["", "", "", ""]],
  [`${HELLO}, {command: hello, unless: y}`, ["warned", "warned", "", ""]],
])("%s", (steps, expected) => {
  expect(PLACES.map((place) => verdicts(steps, place).join(" "))).toEqual(expected);
});

test("an app qube that has the step itself lacks nothing", () => {
  expect(verdicts(HELLO, template(qube("a", HELLO)))).toEqual([]);
  expect(stepProblems(qube("base", HELLO), template(qube("a", HELLO), qube("b")))).toMatchObject([
    { message: expect.stringContaining("does not reach b:"), isRefusal: false },
  ]);
});

test("the fix names the home's account, and the app qube's template", () => {
  const [{ fix }] = stepProblems(qube("q", "{file: /home/ann/a, content: x}"), { class: "standalone" });
  expect(fix).toContain('"owner: ann"');
  expect(stepProblems(qube("q", "{packages: [git]}"), PLACES[3])[0].fix).toBe("Put this step on its template, base.");
});
