/** A device is known by what it is and where it sits, since its bus address changes. */
import { describe, expect, test } from "vitest";
import { codesOf, command, GPU, succeeds } from "../../support/qubes.ts";
import { APPLY, addressesOf, allCodesOf, appliedHost, criticalOf, lab, newHost, ROLLBACK, WITH_LAB } from "./hosts.ts";

const OURS = { address: "01:00", id: "10de:2684", slot: 1 };
const OWNERS = { address: "09:00", id: "1002:744c", slot: 2 };
const DISK = { id: "144d:a80a", class: "010802" };
const labAt = (address) => lab({ devices: [`${address}.0`, `${address}.1`] });

async function expectReported(sim) {
  expect(allCodesOf(await command(sim, ["doctor"]))).toContain("card-changed");
  const health = await command(sim, ["health"]);
  expect(codesOf(health.of("lab"))).toContain("card-changed");
  expect(health.exitCode).not.toBe(0);
  expect((await command(sim, ["status"])).of("lab")).toMatchObject({
    status: "unhealthy",
    problem: { code: "card-changed" },
  });
}

async function expectRollbackLeaves(sim, owner, devices) {
  await succeeds(sim, ROLLBACK);
  expect(owner.devices("lab")).toEqual(devices);
  await owner.start("lab");
}

describe.for(["4.2", "4.3"])("on Qubes %s", (release) => {
  const adopted = appliedHost({ ...WITH_LAB, release, gpus: [OWNERS, OURS] }, lab());

  /** The owner gives the qube a card of their own, and then ours changes. */
  async function changedTo(cards, others = {}) {
    const { sim, owner } = await adopted();
    await owner.give("lab", "09:00.0", { permissive: "True" });
    const theirs = owner.devices("lab").filter(({ address }) => address === "09:00.0");
    await owner.changeHardware({ gpus: [OWNERS, ...cards], ...others });
    return { sim, owner, theirs };
  }

  const CHANGES = [
    ["replaced", { ...OURS, id: "10de:2204" }, "3090"],
    ["moved", { ...OURS, address: "05:00", slot: 5 }, "4090"],
    ["renumbered", { ...OURS, address: "03:00" }, "4090"],
  ];

  test.for(CHANGES)("a card that was %s is reported, and apply mends it", async ([, card, model]) => {
    const { sim, owner, theirs } = await changedTo([card]);
    await expectReported(sim);
    if (card.address !== OURS.address)
      expect(criticalOf(await command(sim, APPLY, lab())).fix).toContain(`${card.address}.0`);

    const applied = await succeeds(sim, APPLY, labAt(card.address));
    expect(applied.of("lab").summary.gpuNames.join()).toContain(model);
    expect(addressesOf(owner, "lab")).toEqual([`${card.address}.0`, `${card.address}.1`, "09:00.0"]);
    expect((await command(sim, ["status"])).of("lab").status).toBe("verified");
    await expectRollbackLeaves(sim, owner, theirs);
  });

  test.for(CHANGES)("a card that was %s is taken back by a rollback alone", async ([, card]) => {
    const { sim, owner, theirs } = await changedTo([card]);
    await expectRollbackLeaves(sim, owner, theirs);
  });

  test("a card that was taken out is reported, and rollback leaves a qube that starts", async () => {
    const { sim, owner, theirs } = await changedTo([]);
    await expectReported(sim);
    await expectRollbackLeaves(sim, owner, theirs);
  });

  test("a card that was taken out is taken from the qube once the config lists none", async () => {
    const { sim, owner, theirs } = await changedTo([]);
    await succeeds(sim, APPLY, lab({ devices: [] }));
    expect(owner.devices("lab")).toEqual(theirs);
    await owner.start("lab");
  });

  test("a disk that has taken a listed address is refused before any change", async () => {
    const { sim, owner } = await changedTo([{ ...OURS, address: "02:00" }], {
      devices: [{ ...DISK, address: "01:00.0", slot: 7 }],
    });
    const before = owner.qube("lab");
    for (const args of [["doctor"], ["plan"], APPLY]) {
      const refused = await command(sim, args, lab({ devices: ["01:00.0", "02:00.0", "02:00.1"] }));
      expect(allCodesOf(refused), args[0]).toContain("device-unsafe");
      expect(refused.exitCode, args[0]).not.toBe(0);
    }
    expect(owner.qube("lab")).toEqual(before);
  });

  test("a bridge is refused, and a network card is warned of", async () => {
    const { sim, owner } = await newHost({ ...WITH_LAB, release });
    const before = owner.qube("lab");
    expect(criticalOf(await command(sim, APPLY, lab({ devices: [...GPU, "00:00.0"] }))).code).toBe("device-unsafe");
    expect(owner.qube("lab")).toEqual(before);
    const planned = await command(sim, ["plan"], lab({ devices: [...GPU, "00:1f.6"] }));
    expect(planned.of("lab").findings).toContainEqual(
      expect.objectContaining({
        code: "device-not-nvidia",
        severity: "warning",
        message: expect.stringContaining("00:1f.6"),
      }),
    );
  });

  if (release !== "4.3") return;

  test("the owner's card stays theirs when it is renumbered to the address that ours had", async () => {
    const { sim, owner, theirs } = await changedTo([OURS]);
    await owner.changeHardware({
      gpus: [
        { ...OWNERS, address: "01:00" },
        { ...OURS, address: "02:00" },
      ],
    });
    const before = owner.devices("lab");
    await succeeds(sim, APPLY, labAt("02:00"));
    expect(owner.devices("lab")).toEqual(before);
    await expectRollbackLeaves(sim, owner, [{ ...theirs[0], address: "01:00.0" }]);
  });

  test("an assignment that qubesd cannot take back is named, and remembered until it can", async () => {
    const { sim, owner, theirs } = await changedTo([], { devices: [{ ...DISK, address: "01:00.0", slot: OURS.slot }] });
    const stuck = await command(sim, ROLLBACK);
    expect(stuck.exitCode).not.toBe(0);
    expect(criticalOf(stuck).code).toBe("assignment-stuck");
    await owner.changeHardware({ gpus: [OWNERS, OURS], devices: [] });
    await expectRollbackLeaves(sim, owner, theirs);
  });
});
