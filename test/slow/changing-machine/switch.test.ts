/** switch costs the qube that is using the GPU its boot only if the other one can start. */
import { expect, test } from "vitest";
import { command, GPU } from "../../support/qubes.ts";
import { actingBefore, appliedHost, criticalOf, lab, standalone } from "./hosts.ts";

const SWITCH = ["switch", "lab", "--yes"];
const CARD = { address: "01:00", id: "10de:2684" };
const OTHER_CARD = { address: "03:00", id: "1002:744c" };
const adopted = appliedHost({ gpus: [CARD, OTHER_CARD], qubes: ["lab", "user", "third"].map(standalone) }, lab());

async function useGpu(owner) {
  for (const address of GPU) await owner.give("user", address);
  await owner.start("user");
}

/** Qubes refuses the pref while a device is assigned, but 4.3 takes an assignment afterwards. */
async function makePvh(owner) {
  await owner.take("lab");
  await owner.pref("lab", "virt_mode", "pvh");
  for (const address of GPU) await owner.give("lab", address);
}

async function shareBusyDevice(owner) {
  for (const name of ["lab", "third"]) await owner.give(name, "03:00.0");
  await owner.start("third");
}

test.for([
  [
    "was given a card that has been replaced",
    "card-changed",
    (owner) => owner.changeHardware({ gpus: [{ ...CARD, id: "10de:2204" }, OTHER_CARD] }),
  ],
  ["needs more memory than there is", "not-enough-memory", (owner) => owner.pref("lab", "memory", 64000)],
  ["is in pvh mode", "cannot-start", makePvh],
  ["is prohibited from starting", "cannot-start", (owner) => owner.feature("lab", "prohibit-start", "under repair")],
  ["has another device that is in use", "pci-in-use", shareBusyDevice],
])("no qube is shut down for one that %s", async ([, code, spoil]) => {
  const { sim, owner } = await adopted();
  await spoil(owner);
  await useGpu(owner);
  const others = () => ["user", "third"].map(owner.qube);
  const before = others();
  const refused = await command(sim, SWITCH);
  expect(others()).toEqual(before);
  expect(criticalOf(refused).code).toBe(code);
  expect(refused.exitCode).toBe(1);
});

test("the qube that had the GPU is started again when the start fails all the same", async () => {
  const { sim, owner } = await adopted();
  await useGpu(owner);
  const { boots } = owner.qube("user");
  const failed = await actingBefore(sim, SWITCH, undefined, /^vm.Start lab/, () => owner.pref("lab", "memory", 64000));
  expect(failed.exitCode).toBe(1);
  expect(criticalOf(failed).code).toBe("not-enough-memory");
  expect(owner.qube("user")).toMatchObject({ boots: boots + 1, domain: expect.anything() });
  expect(owner.qube("lab").domain).toBeFalsy();
});
