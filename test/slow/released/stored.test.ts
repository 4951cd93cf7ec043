/** What a release stored opens whole: today's build carries on with the released one's journals, agents and ledgers. */
import { describe, expect, test } from "vitest";
import { command, DEBIAN, FEDORA, GPU, lasting, succeeds } from "../../support/qubes.ts";
import { lacksHistory, releasedBuild } from "../../support/released.ts";
import { createSim } from "../../support/sim.ts";

const STEP = "/etc/gpu-lab.conf";
const EXTRAS = { prime: true, zero_swap: true, steps: [{ file: STEP, content: "lab\n" }] };
const EXTRA_FILES = ["/usr/bin/nvrun", "/etc/sysctl.d/99-zz-qvm-gpu.conf", STEP];
const MADE = { ...DEBIAN, class: "standalone", cuda: "runtime" };
const ADOPTED = { devices: GPU, cuda: "runtime", menu_items: ["xterm.desktop"] };
const standalone = (name) => ({ name, template: "debian-13-xfce", class: "standalone" });

const MAKING = [
  { at: /Create/ },
  { at: /CloneTo/, when: "before", isPowerCut: true },
  { at: /Start/ },
  { at: /^driver/, isPowerCut: true },
  { at: /Shutdown/, when: "before", isLast: true },
];
const ADOPTING = [
  { at: /property.Set virt_mode/, isPowerCut: true },
  { at: /Start/ },
  { at: /^driver/ },
  { at: /Start/, isLast: true, isPowerCut: true },
];
const ROLLING_BACK = [
  { at: /Revert/, when: "before" },
  { at: /Revert/, isPowerCut: true },
  { at: /Unassign|Detach/ },
  { at: /property/, isLast: true, isPowerCut: true },
];
const SETTING_ASIDE = [{ at: /Unassign|Detach/ }, { at: /Start/, isPowerCut: true }];

const titleOf = ({ at, when = "after", isPowerCut = false }) => `${isPowerCut ? "power cut" : "killed"} ${when} ${at}`;

describe.skipIf(lacksHistory)("the released build", () => {
  const { releasedOn, rehearse } = releasedBuild();

  describe.each(["4.2", "4.3"])("on %s", (release) => {
    const ownersHost = () => createSim({ release, qubes: [standalone("mine"), standalone("holder")] });

    test("made a standalone: it is checked, kept, changed and removed", async () => {
      const sim = createSim({ release });
      await sim.hold();
      const full = { gpu: { ...MADE, ...EXTRAS } };
      const [{ summary }] = (await succeeds(releasedOn(sim), ["apply"], full)).qubes;
      const made = await stateOf(sim, "gpu");
      expect((await succeeds(sim, ["status"])).qubes).toMatchObject([
        { name: "gpu", status: "verified", origin: "made", summary },
      ]);
      await sim.admin("vm.Start", "gpu");
      await expectHealthy(sim, "gpu");
      await sim.admin("vm.Shutdown+wait", "gpu");

      await converges(sim, full);
      expect(settingsOf(await stateOf(sim, "gpu"))).toEqual(settingsOf(made));
      await dropsExtras(sim, "gpu", { gpu: MADE });
      await succeeds(sim, ["remove", "gpu", "--yes"]);
      await expectForgotten(sim, "gpu");
    });

    test("made a template with an app qube: both are checked, kept and removed", async () => {
      const sim = createSim({ release });
      await sim.hold();
      const qubes = {
        base: { ...FEDORA, keep_devices: false },
        app: { source: "base", class: "app", devices: GPU, prime: true },
      };
      await succeeds(releasedOn(sim), ["apply"], qubes);
      await expectHealthy(sim, "app", ["--start"]);
      // With no config, the specs are the journal's.
      await succeeds(sim, ["apply", "base", "app", "--yes", "--verify"]);
      expect(await sim.readFile("base", "/usr/bin/nvrun")).toBeDefined();
      expect((await succeeds(sim, ["apply"], qubes)).changed).toBe(false);
      await succeeds(sim, ["remove", "app", "base", "--yes"]);
      for (const qube of Object.keys(qubes)) await expectForgotten(sim, qube);
    });

    test.each(["at once", "after a change"])("adopted a qube: it is rolled back %s", async (moment) => {
      const sim = ownersHost();
      await sim.hold();
      await sim.admin("vm.feature.Set+menu-items", "mine", "thunar.desktop");
      const before = await stateOf(sim, "mine");
      await succeeds(releasedOn(sim), ["apply", "--yes"], { mine: { ...ADOPTED, ...EXTRAS } });
      expect((await succeeds(sim, ["status"])).qubes).toMatchObject([{ status: "verified", origin: "adopted" }]);
      expect((await command(sim, ["remove", "mine", "--yes"])).of("mine").findings).toMatchObject([
        { code: "not-ours" },
      ]);
      if (moment === "after a change") await dropsExtras(sim, "mine", { mine: ADOPTED });
      await rollsBack(sim, before);
    });

    test("crashed while it made a qube: a plain resume finishes it", async () => {
      const [sim, qubes] = [createSim({ release }), { gpu: MADE }];
      await sim.state();
      const crash = await rehearse(sim, ["apply", "-c", sim.config({ qubes })]);
      const undisturbed = createSim({ release });
      await succeeds(undisturbed, ["apply"], qubes);
      const expected = settingsOf(await stateOf(undisturbed, "gpu"));
      for (const point of MAKING) {
        const crashed = await crash(point);
        expect((await succeeds(crashed, ["status"])).qubes, titleOf(point)).toMatchObject([{ unfinished: true }]);
        expect((await succeeds(crashed, ["resume"])).qubes, titleOf(point)).toMatchObject([
          { name: "gpu", summary: { gpuNames: [expect.any(String)] } },
        ]);
        expect(settingsOf(await stateOf(crashed, "gpu")), titleOf(point)).toEqual(expected);
        expect((await succeeds(crashed, ["apply"], qubes)).changed, titleOf(point)).toBe(false);
      }
    });

    // The released journal cannot show what its yes was given for, nor whose a boot is. So the yes is given again.
    test("crashed while it adopted a qube: that is finished, and rolled back", async () => {
      const sim = ownersHost();
      const before = await stateOf(sim, "mine");
      const crash = await rehearse(sim, ["apply", "--yes", "-c", sim.config({ qubes: { mine: ADOPTED } })]);
      for (const point of ADOPTING) {
        const crashed = await crash(point);
        await succeeds(crashed, ["resume", "--yes"]);
        expect((await succeeds(crashed, ["status"])).qubes, titleOf(point)).toMatchObject([{ status: "verified" }]);
        await rollsBack(crashed, before, titleOf(point));
      }
      await rollsBack(await crash({ at: /^driver/, isPowerCut: true }), before, "unfinished");
    });

    test("crashed while it rolled a qube back: that is finished", async () => {
      const sim = ownersHost();
      const before = await stateOf(sim, "mine");
      await succeeds(releasedOn(sim), ["apply", "--yes"], { mine: ADOPTED });
      const crash = await rehearse(sim, ["rollback", "mine", "--yes"]);
      for (const point of ROLLING_BACK) {
        const crashed = await crash(point);
        await succeeds(crashed, ["resume", "--yes"]);
        expect(await stateOf(crashed, "mine"), titleOf(point)).toEqual(before);
        expect((await succeeds(crashed, ["status"])).qubes, titleOf(point)).toEqual([]);
      }
    });

    test("crashed with the owner's devices set aside: resume and rollback each give them back", async () => {
      const sim = ownersHost();
      for (const qube of ["mine", "holder"]) await giveCard(sim, release, qube);
      await sim.admin("vm.Start", "holder");
      const before = await stateOf(sim, "mine");
      const qubes = { mine: { cuda: "runtime" } };
      const crash = await rehearse(sim, ["apply", "--yes", "-c", sim.config({ qubes })]);
      for (const point of SETTING_ASIDE) {
        const [resumed, undone] = [await crash(point), await crash(point)];
        expect((await stateOf(resumed, "mine")).devices, titleOf(point)).not.toEqual(before.devices);
        await halt(resumed, "holder");
        await succeeds(resumed, ["resume", "--yes"]);
        expect((await stateOf(resumed, "mine")).devices, titleOf(point)).toEqual(before.devices);
        await rollsBack(undone, before, titleOf(point));
      }
    });
  });
});

async function stateOf(sim, qube) {
  const revisionsToKeep = /revisions_to_keep=(\S+)/.exec(await sim.admin("vm.volume.Info+root", qube))?.[1];
  return { ...lasting((await sim.state()).qubes[qube]), revisionsToKeep };
}

/** The files differ with the build that wrote them. */
const settingsOf = ({ digests: _, ...settings }) => settings;

async function halt(sim, qube) {
  if ((await sim.state()).qubes[qube].power !== "Halted") await sim.admin("vm.Shutdown+wait", qube);
}

/** As the owner would, with an option that must not get lost. */
async function giveCard(sim, release, qube) {
  await sim.admin("vm.property.Set+virt_mode", qube, "hvm");
  const available = (await sim.admin("vm.device.pci.Available")).split("\n");
  for (const address of GPU) {
    if (release === "4.2") {
      await sim.admin(
        `vm.device.pci.Attach+dom0+${address.replace(":", "_")}`,
        qube,
        "permissive=True persistent=True",
      );
    } else {
      const [device] = available.find((line) => line.includes(`0000:${address}'`)).split(" ");
      await sim.admin(
        `vm.device.pci.Assign+dom0+${device.replaceAll(":", "+")}`,
        qube,
        "mode='required' _permissive='True'",
      );
    }
  }
}

/** Before any apply of today's, so that the agent is the released one. */
async function expectHealthy(sim, qube, flags = []) {
  expect((await succeeds(sim, ["health", qube, ...flags])).of(qube)).toMatchObject({
    status: "ok",
    gpus: [{ name: expect.stringContaining("4090") }],
  });
}

/** The first apply may bring a newer agent. */
async function converges(sim, qubes) {
  await succeeds(sim, ["apply", "--yes"], qubes);
  expect((await succeeds(sim, ["apply"], qubes)).qubes).toMatchObject([{ changed: false, boots: 0 }]);
}

/** Only the ledger that the released agent wrote says that these files are ours. */
async function dropsExtras(sim, qube, plain) {
  async function present() {
    const contents = await Promise.all(EXTRA_FILES.map((path) => sim.readFile(qube, path)));
    return EXTRA_FILES.filter((_, index) => contents[index] !== undefined);
  }
  expect(await present()).toEqual(EXTRA_FILES);
  await converges(sim, plain);
  expect(await present()).toEqual([]);
}

/** A boot that a crash left running counts as the owner's, and so may be running afterwards. */
async function rollsBack(sim, before, title?) {
  const wasRunning = (await sim.state()).qubes.mine.power !== "Halted";
  await succeeds(sim, ["rollback", "mine", "--yes"]);
  if (wasRunning) await halt(sim, "mine");
  expect(await stateOf(sim, "mine"), title).toEqual(before);
  expect((await succeeds(sim, ["status"])).qubes, title).toEqual([]);
}

async function expectForgotten(sim, qube) {
  expect((await sim.state()).qubes).not.toHaveProperty(qube);
  expect((await succeeds(sim, ["status"])).of(qube)).toBeUndefined();
}
