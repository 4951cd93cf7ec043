/** The remedies that are safe to try unasked. */
import { finding } from "../../causes/finding.ts";
import { LOW_MEMORY } from "../../journal/low-memory.ts";
import { changeSetting, prefsOf } from "../../machine/settings.ts";
import { CLASSES } from "../../qubes/classes.ts";
import { goal, holds } from "../goal.ts";
import type { QubeRun } from "../run.ts";
import type { AutomaticRemedy } from "./remedy.ts";

const isLow = async ({ qube }: QubeRun) => Number((await prefsOf(qube)).memory?.value) === LOW_MEMORY;

const setMemory = ({ qube }: QubeRun, value: string | null, what: string) =>
  changeSetting(qube, "prefs", "memory", value, { what, sign: "~", restart: "prefs" });

export const lowMemory: AutomaticRemedy = {
  what: `${LOW_MEMORY} MiB of memory`,
  place: "dom0",
  // The memory of an adopted qube may be the owner's choice, and that of an adopted template reaches their qubes.
  isAllowed: ({ run: { qube, spec } }) =>
    !qube.entry.asked.skipDom0 &&
    (qube.entry.qube.origin === "made" || (spec.memory !== undefined && !CLASSES[qube.class].lendsRoot)),
  before: ({ prefs: { memory } }) => (memory && !memory.isDefault ? memory.value : null),
  put: (run) => setMemory(run, String(LOW_MEMORY), `try ${LOW_MEMORY} MiB of memory`),
  async *takeBack(run, { before, outcome }) {
    // The phase "prefs" follows, and sets what the config names.
    if (outcome === "helped" && run.spec.memory !== undefined) return;
    if (await isLow(run)) yield* setMemory(run, before, `memory: ${LOW_MEMORY} -> ${before ?? "default"}, as it was`);
  },
  hasHelped: ({ qube }) => qube.boot !== null,
  stays: async (run, isSameSituation) => isSameSituation && isLow(run),
  kept: ({ qube: { name } }) =>
    finding("pci-memory-hole", {
      severity: "warning",
      message: `${name} is kept at ${LOW_MEMORY} MiB of memory: it did not boot with the GPU and more memory, but boots with this much. Its memory probably overlapped the card's PCI window.`,
      fix: `Update dom0 and restart the machine. After an update of Xen or the stub domain, or a change of "memory" in the config, more is tried again by: qvm-gpu apply ${name}`,
    }),
};

export const noMsi: AutomaticRemedy = {
  what: "the driver without MSI interrupts",
  place: "guest",
  isAllowed: ({ run, root }) => run === root,
  put: (run) => goal(run, "noMsi", { on: true }, "try the driver without MSI interrupts", { needsReboot: true }),
  takeBack: (run) =>
    goal(run, "noMsi", { on: false }, "give the driver its MSI interrupts back", {
      needsReboot: true,
      isRemoval: true,
    }),
  hasHelped: ({ reporter, gpusToVerify }) => (reporter.result.summary?.gpuNames.length ?? 0) >= gpusToVerify,
  stays: async (run) => !run.guest.canAsk || holds(run, "noMsi", { on: true }),
  kept: ({ qube: { name } }) =>
    finding("remedy-kept", {
      message: `The GPU's interrupts did not reach the driver in ${name}, and it works with NVreg_EnableMSI=0. That stays, in /etc/modprobe.d/zz-qvm-gpu-no-msi.conf.`,
    }),
};
