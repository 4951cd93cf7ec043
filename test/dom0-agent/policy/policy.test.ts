import { expect, test } from "vitest";
import { plainSpec } from "../../../dom0-agent/config/spec.ts";
import { checkRoles, policyFor } from "../../../dom0-agent/policy/policy.ts";

const clone = { ...plainSpec("gpu"), source: "debian-13-xfce", class: "template" };
const pinsWith = (found) => ({
  release: "4.3",
  available: [],
  pools: ["ssd"],
  clones: new Map([["gpu", { prefs: [], tags: [], isInOtherPool: false, ...found }]]),
  existing: new Map(),
});
const rulesOf = (policy) => policy.split("\n").filter((line) => /^\w/.test(line));

test.each([
  [{ manager: "dom0" }, /needs no policy/],
  [{ manager: "@anyvm" }, /no qube's name/],
  [{ manager: "" }, /no qube's name/],
  [{ monitor: "a\n* * @anyvm @anyvm allow" }, /no qube's name/],
  [{ manager: "gpu.mgmt" }, /a tag has no dot/],
  [{ manager: "debian-13-xfce" }, /in the config/],
  [{ monitor: "gpu" }, /in the config/],
  [{ manager: "both", monitor: "both" }, /both roles/],
])("the roles %j are refused", (roles, reason) => {
  expect(() => checkRoles(roles, [clone])).toThrow(reason);
});

test("a monitor alone gets one rule for each qube", () => {
  expect(rulesOf(policyFor({ monitor: "watch" }, [clone], undefined))).toEqual([
    "gpu.Health + watch gpu allow user=root autostart=no",
  ]);
});

test("root in a template is not granted for an app qube's sake", () => {
  expect(() => policyFor({ manager: "m" }, [{ ...clone, class: "app" }], undefined)).toThrow(/would need root there/);
});

test("a clone's prefs, tags and pool are those of its source", () => {
  const policy = policyFor(
    { manager: "m" },
    [clone],
    pinsWith({ prefs: ["debug"], tags: ["work"], isInOtherPool: true }),
  );
  for (const call of [
    "property.Set +debug m @tag:",
    "tag.Set +work m @tag:",
    "CreateInPool.TemplateVM + ",
    "UsageDetails +ssd ",
  ])
    expect(policy).toContain(call);
  expect(policy).not.toContain("admin.vm.Create.");
  expect(() => policyFor({ manager: "m" }, [clone], pinsWith({ tags: ["a b"] }))).toThrow(/cannot be named/);
});

test("a source that the manager makes is named by its tag, and never by a name that another qube could have", () => {
  const solo = { ...plainSpec("solo"), source: "gpu", class: "standalone" };
  const rules = rulesOf(policyFor({ manager: "m" }, [clone, solo], undefined));
  expect(rules).toContain("admin.vm.volume.CloneFrom +root m @tag:created-by-m allow target=dom0");
  expect(new Set(rules.map((rule) => rule.split(" ")[3]))).toEqual(
    new Set(["dom0", "@tag:created-by-m", "debian-13-xfce"]),
  );
});
