/** A yes ends with what it was given for. */
import { expect, test } from "vitest";
import { eventually, startDaemon } from "../../support/daemon.ts";
import { command, succeeds } from "../../support/qubes.ts";
import { createSim } from "../../support/sim.ts";
import {
  APPLY,
  appliedHost,
  criticalOf,
  killedBefore,
  lab,
  newHost,
  ROLLBACK,
  SMI,
  templateAndApp,
  WITH_LAB,
  workIn,
} from "./hosts.ts";

const adopted = appliedHost(WITH_LAB, lab());

test("a rollback that was cut off asks again once the owner has worked in the root", async () => {
  const { sim, owner } = await adopted();
  await killedBefore(sim, ROLLBACK, undefined, /^vm.(device.pci.Unassign|volume.Revert)/);
  await workIn(owner, "lab", ["/etc/thesis"]);

  const daemon = startDaemon(sim);
  await eventually(() => daemon.status("lab") !== undefined || sim.notifications().length > 0).toBe(true);
  await eventually(async () => (await sim.qvmGpu(["status"])).stdout).not.toContain("still running");
  await daemon.stop();
  expect(owner.read("lab", "/etc/thesis")).toBe("mine");
  expect((await command(sim, ["status"])).of("lab").problem.code).toBe("needs-consent");
  expect(criticalOf(await command(sim, ["resume"])).code).toBe("needs-consent");
  expect(owner.read("lab", "/etc/thesis")).toBe("mine");

  await succeeds(sim, ["resume", "--yes"]);
  expect(owner.read("lab", SMI)).toBeUndefined();
});

test("resume does not undo the rollback of a template whose apply had crashed", async () => {
  const { sim, owner } = await newHost();
  await killedBefore(sim, ["apply"], templateAndApp(), /^vm.Shutdown\S* t$/);
  await owner.cutPower();
  await succeeds(sim, ["rollback", "t", "gpu", "--yes"]);
  expect((await command(sim, ["status"])).qubes.filter(({ unfinished }) => unfinished)).toEqual([]);
  const rolledBack = owner.qube("t");
  await succeeds(sim, ["resume", "--yes"]);
  expect(owner.qube("t")).toEqual(rolledBack);
  expect(owner.qube("gpu")).toBeUndefined();
});

test("the --yes of a killed apply does not restart the owner's qube for another config", async () => {
  const { sim, owner } = await adopted();
  await owner.start("lab");
  await killedBefore(sim, APPLY, lab({ memory: 5000 }), /^vm.Shutdown\S* lab/);
  const { domain } = owner.qube("lab");
  expect(criticalOf(await command(sim, ["apply"], lab({ memory: 6000 })))?.code).toBe("needs-consent");
  expect(owner.qube("lab").domain).toEqual(domain);
});

test("of two running qubes that are to get one card, the second is not left halted", async () => {
  const running = { template: "debian-13-xfce", class: "standalone", running: true };
  const sim = createSim({ qubes: ["one", "two"].map((name) => ({ ...running, name })) });
  const keys = { devices: ["01:00.0", "01:00.1"], cuda: "runtime" };
  const result = await command(sim, APPLY, { one: keys, two: keys });
  expect(result.qubes.map(({ ok }) => ok)).toEqual([true, false]);
  expect(result.of("two").findings[0].code).toBe("pci-in-use");
  const { one, two } = (await sim.state()).qubes;
  expect([one.power, two.power]).toEqual(["Running", "Running"]);
});
