/** A host whose card is dom0's. */
import { readlinkSync } from "node:fs";
import { basename, join } from "node:path";
import { expect, test } from "vitest";
import { eventually, startDaemon } from "../support/daemon.ts";
import { changesOf, codesOf, command, DEBIAN, succeeds } from "../support/qubes.ts";
import { createSim } from "../support/sim.ts";

const STOCK = { gpus: [{ address: "01:00", id: "10de:2684", hidden: false }] };
const REBOOT = ["--reboot"];
const ONE = { gpu: { ...DEBIAN, class: "standalone", cuda: "runtime" } };
const driverOf = (sim) => basename(readlinkSync(join(sim.sysroot, "sys/bus/pci/devices/0000:01:00.0/driver")));
const statuses = async (sim) => (await succeeds(sim, ["status"])).qubes.map(({ status }) => status);
const inTerminal = (sim, line, answer) =>
  sim.run(["script", "-qec", `qvm-gpu ${line}`, "/dev/null"], { input: answer });

/** As after a boot of dom0. It follows events only once it has resumed what it will. */
async function runDaemon(sim) {
  const daemon = startDaemon(sim);
  await eventually(daemon.log).toContain("Following qubesd's events");
  expect(await daemon.stop()).toBe(0);
  return daemon.log();
}

test("a terminal is asked once for all qubes, and a no changes nothing", async () => {
  const sim = createSim(STOCK);
  await sim.qvmGpu(["init", "--yes"]);
  const refused = await inTerminal(sim, "apply", "n\n");
  expect(refused).toMatchObject({ exitCode: 1, stdout: expect.stringMatching(/nouveau\s+has\s+01:00.0/) });
  expect([driverOf(sim), await statuses(sim)]).toEqual(["nouveau", ["not-applied", "not-applied"]]);
  const agreed = await inTerminal(sim, "apply", "y\n");
  expect([agreed.exitCode, agreed.stdout.match(/\[y\/N\]/g).length, driverOf(sim)]).toEqual([0, 1, "pciback"]);

  await sim.run(["true"], { flags: REBOOT });
  for (const line of ["switch gpu", "health --start gpu", "test gpu --seconds 1"]) {
    expect((await inTerminal(sim, line, "n\n")).exitCode, line).not.toBe(0);
    expect(driverOf(sim), line).toBe("nouveau");
  }
  await succeeds(sim, ["switch", "gpu"]);
});

test("a script goes on with the warning", async () => {
  expect(codesOf((await succeeds(createSim(STOCK), ["apply"], ONE)).of("gpu"))).toEqual(["gpu-not-hidden"]);
});

test("the daemon does all but take the card, however often dom0 boots", async () => {
  const sim = createSim(STOCK);
  await sim.qvmGpu(["apply", "--yes", "-c", sim.config({ qubes: ONE })], { flags: ["--crash-at", "25:after"] });
  for (let boots = 0; boots < 3; boots++) {
    await sim.run(["true"], { flags: REBOOT });
    await runDaemon(sim);
    const [{ status, problem }] = (await succeeds(sim, ["status"])).qubes;
    expect([driverOf(sim), status, problem.code]).toEqual(["nouveau", "waiting", "gpu-driven-by-dom0"]);
  }
  expect((await succeeds(sim, ["resume"])).of("gpu").boots).toBe(1);
});

test("an apply before the trial boot builds without the card, and the daemon finishes it after", async () => {
  const sim = createSim(STOCK);
  expect((await sim.qvmGpu(["init", "--yes"])).stdout).toMatch(/qvm-gpu hide\n.*qvm-gpu hide\n.*qvm-gpu plan/);
  await succeeds(sim, ["hide", "--yes"]);
  const waiting = await command(sim, ["apply", "--yes"]);
  expect([waiting.exitCode, ...waiting.qubes.map(codesOf)]).toEqual([
    1,
    ["trial-boot-awaited"],
    ["trial-boot-awaited"],
  ]);
  expect(changesOf(waiting.of("debian-13-nv"))).toContain("extras: install nvrun");
  expect([driverOf(sim), (await sim.state()).qubes.gpu.devices]).toEqual(["nouveau", {}]);
  expect((await command(sim, ["switch", "gpu", "--yes"])).qubes.map(codesOf)).toEqual([["trial-boot-awaited"]]);

  await sim.run(["true"], { flags: REBOOT });
  expect(await runDaemon(sim)).toContain("Make that permanent with: qvm-gpu hide");
  expect(await statuses(sim)).toEqual(["verified", "verified"]);
  await succeeds(sim, ["hide", "--yes"]);
  expect((await succeeds(sim, ["doctor"], undefined, REBOOT)).findings).toEqual([]);
});

test("a card that the owner has assigned is set aside for the build, and is theirs again while the work waits", async () => {
  const sim = createSim({
    ...STOCK,
    release: "4.2",
    qubes: [{ name: "mine", template: "fedora-42-xfce", class: "standalone" }],
  });
  await sim.admin("vm.property.Set+virt_mode", "mine", "hvm");
  await sim.admin("vm.device.pci.Attach+dom0+01_00.0", "mine", "persistent=True");
  const { devices } = (await sim.state()).qubes.mine;
  await succeeds(sim, ["hide", "01:00.0", "--yes"]);
  const waiting = (await command(sim, ["apply", "mine", "--yes"])).of("mine");
  expect([codesOf(waiting)[0], waiting.boots, driverOf(sim)]).toEqual(["trial-boot-awaited", 1, "nouveau"]);
  expect((await sim.state()).qubes.mine).toMatchObject({ power: "Halted", devices });
  expect((await succeeds(sim, ["resume"], undefined, REBOOT)).of("mine").summary.gpuNames).toHaveLength(1);
});
