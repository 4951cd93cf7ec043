/** What the owner has set is neither overwritten nor forgotten. */
import { expect, test } from "vitest";
import { codesOf, command, GPU, succeeds } from "../../support/qubes.ts";
import {
  APPLY,
  actingBefore,
  addressesOf,
  allCodesOf,
  appliedHost,
  lab,
  newHost,
  ROLLBACK,
  standalone,
  WITH_LAB,
  workIn,
} from "./hosts.ts";

const MENU = { menu_items: ["qubes-run-terminal.desktop"] };
const adopted = appliedHost(WITH_LAB, lab(MENU));

test("a revisions_to_keep that the owner has set stays, with their revisions", async () => {
  const { sim, owner } = await adopted();
  await owner.keepRevisions("lab", 6);
  await workIn(owner, "lab", Array(7).fill("/etc/thesis"));
  for (const [args, config] of [[APPLY, lab(MENU)], [ROLLBACK]]) {
    await succeeds(sim, args, config);
    expect(await owner.admin("vm.volume.Info+root", "lab"), args[0]).toMatch(/^revisions_to_keep=6$/m);
    expect(owner.qube("lab").volumes.root.revisions, args[0]).toHaveLength(6);
  }
});

test("devices that the config leaves out stay as they are", async () => {
  const { sim, owner } = await adopted();
  await succeeds(sim, APPLY, lab({ ...MENU, devices: undefined }));
  expect(addressesOf(owner, "lab")).toEqual(GPU);
  await succeeds(sim, ["health", "--start"]);
});

test("rollback leaves a pref and a feature that the owner has changed since, and puts back the others", async () => {
  const { sim, owner } = await adopted();
  await owner.pref("lab", "memory", 5000);
  await owner.feature("lab", "menu-items", "mine.desktop");
  expect(await owner.admin("vm.property.Get+kernel", "lab")).toMatch(/^default=False/);
  const rolledBack = await succeeds(sim, ROLLBACK);
  expect(await owner.admin("vm.property.Get+memory", "lab")).toMatch(/ 5000$/);
  expect(await owner.admin("vm.feature.Get+menu-items", "lab")).toBe("mine.desktop");
  expect(await owner.admin("vm.property.Get+kernel", "lab")).toMatch(/^default=True/);
  expect(allCodesOf(rolledBack)).toEqual(["setting-left", "setting-left"]);
});

test("assignments that are set aside at a Ctrl-C are reported, and switch gives them back", async () => {
  const gpus = [
    { address: "01:00", id: "10de:2684" },
    { address: "03:00", id: "1002:744c" },
  ];
  const { sim, owner } = await newHost({ gpus, qubes: [standalone("lab"), standalone("other")] });
  await owner.give("lab", "03:00.0", { permissive: "True" });
  for (const name of ["lab", "other"]) await owner.give(name, "01:00.0");
  await owner.start("other");
  const theirs = owner.devices("lab");

  const config = lab({ devices: undefined });
  const stopped = await actingBefore(sim, APPLY, config, /^vm.Start lab/, (running) => running.kill("SIGINT"));
  expect(stopped.exitCode).toBe(130);
  const missing = ["01:00.0", "03:00.0"].filter((address) => !addressesOf(owner, "lab").includes(address));
  expect(missing).toContain("01:00.0");
  expect((await command(sim, ["status"])).of("lab").setAside?.toSorted()).toEqual(missing);
  expect(codesOf((await command(sim, ["health", "lab"])).of("lab"))).toContain("devices-set-aside");

  await owner.stop("lab");
  await succeeds(sim, ["switch", "lab", "--yes"]);
  expect(owner.devices("lab")).toEqual(expect.arrayContaining(theirs));
  expect(owner.qube("lab").domain).toBeTruthy();
});
