/** Rollback goes to the root and the files that were found, or says that it cannot. */
import { expect, test } from "vitest";
import { GPU, succeeds } from "../../support/qubes.ts";
import {
  APPLY,
  allCodesOf,
  appliedHost,
  killedBefore,
  lab,
  newHost,
  ROLLBACK,
  SMI,
  WITH_LAB,
  workIn,
} from "./hosts.ts";

const PROFILE = "/home/user/.profile";
const WORK = [1, 2, 3, 4].map((day) => `/etc/work${day}`);
const adopted = appliedHost(WITH_LAB, lab());

test("a later revision is not taken for an old root that aged out after a crash", async () => {
  const { sim, owner } = await newHost(WITH_LAB);
  await killedBefore(sim, APPLY, lab(), /^vm.Shutdown\S* lab/);
  await owner.cutPower();
  await workIn(owner, "lab", WORK);
  await succeeds(sim, ["resume", "--yes"]);
  const rolledBack = await succeeds(sim, ROLLBACK);
  expect(WORK.map((file) => owner.read("lab", file))).toEqual(WORK.map(() => "mine"));
  expect(allCodesOf(rolledBack)).toContain("not-recoverable");
});

test("the boots of health --start do not push the old root out", async () => {
  const { sim, owner } = await adopted();
  const { boots } = owner.qube("lab");
  for (let check = 0; check < 3; check++) await succeeds(sim, ["health", "--start"]);
  expect(owner.qube("lab").boots).toBe(boots + 3);
  expect(allCodesOf(await succeeds(sim, ROLLBACK))).toEqual([]);
  expect(owner.read("lab", SMI)).toBeUndefined();
});

test("a resumed rollback still warns that the driver stays", async () => {
  const { sim, owner } = await adopted();
  await workIn(owner, "lab", WORK);
  await killedBefore(sim, ROLLBACK, undefined, /^vm.property.(Set|Reset)/);
  expect(allCodesOf(await succeeds(sim, ["resume"]))).toContain("not-recoverable");
  expect(owner.read("lab", SMI)).toBeDefined();
});

test("rollback puts back a standalone's private file that a step overwrote", async () => {
  const { sim, owner } = await newHost(WITH_LAB);
  await workIn(owner, "lab", [PROFILE]);
  await succeeds(sim, APPLY, lab({ steps: [{ file: PROFILE, owner: "user", content: "ours" }] }));
  expect(owner.read("lab", PROFILE)).toBe("ours");
  await succeeds(sim, ROLLBACK);
  expect(owner.read("lab", PROFILE)).toBe("mine");
  expect(owner.read("lab", SMI)).toBeUndefined();
  expect(owner.qube("lab").domain).toBeFalsy();
});

test("rollback puts back an app qube's private file too", async () => {
  const { sim, owner } = await newHost({ qubes: [{ name: "lab", template: "debian-13-xfce" }] });
  await workIn(owner, "lab", [PROFILE]);
  const steps = [{ file: PROFILE, owner: "user", content: "ours" }];
  await succeeds(sim, APPLY, { lab: { devices: GPU, cuda: "runtime", steps } });
  expect(owner.read("lab", PROFILE)).toBe("ours");
  await succeeds(sim, ROLLBACK);
  expect(owner.read("lab", PROFILE)).toBe("mine");
});
