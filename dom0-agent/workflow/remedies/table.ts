/** The remedies for a card that fails its first start or its first init, in the order in which to try them. */
import type { CauseCode } from "../../causes/table.ts";
import { identifyCard } from "../../driver/generations.ts";
import { offersFor } from "../../driver/offers.ts";
import { wholeCards } from "../../host/cards.ts";
import { outdatedPackages } from "../../host/versions.ts";
import { LOW_MEMORY } from "../../journal/low-memory.ts";
import { BELOW_HOLE_MIB } from "../../machine/unanswered-boot.ts";
import { lowMemory, noMsi } from "./automatic.ts";
import type { Remedy, Situation } from "./remedy.ts";

const NO_BOOT: CauseCode[] = ["qrexec-timeout"];
const NO_INIT: CauseCode[] = ["rm-init-failed", "xid-firmware"];

export const REMEDIES: Record<string, Remedy> = {
  "update-dom0": {
    symptoms: [...NO_BOOT, ...NO_INIT, "fallen-off-bus", "bar-unassigned"],
    advice: ({ host }) =>
      outdatedPackages(host.versions)?.length !== 0 &&
      "Update dom0 with sudo qubes-dom0-update, and restart the machine: an old Xen or stub domain causes this.",
  },
  "power-cycle": {
    symptoms: [...NO_BOOT, ...NO_INIT, "fallen-off-bus", "bar-unassigned", "pci-reset-failed"],
    advice: ({ wasKilled, codes }) =>
      (wasKilled || codes.includes("fallen-off-bus")) &&
      `Power the machine off and on before you judge any remedy: ${wasKilled ? "a qube was killed while it had the card" : "the card has left the bus"}, and it may not work again until then.`,
  },
  "all-functions": {
    symptoms: ["pci-reset-failed"],
    advice({ host, run: { hardware } }) {
      const card = wholeCards(host.functions ?? [], hardware.addresses).map(({ address }) => address);
      const unlisted = card.filter((address) => !hardware.addresses.includes(address));
      if (!host.functions) return "List all of the card's functions under `devices`.";
      return unlisted.length > 0 && `Add "${unlisted.join('", "')}" to \`devices\`: a card is reset as a whole.`;
    },
  },
  "low-memory": {
    symptoms: NO_BOOT,
    advice: ({ prefs, run }) =>
      Number(prefs.memory?.value) > BELOW_HOLE_MIB && `Set \`memory: ${LOW_MEMORY}\` for ${run.qube.name}, as a test.`,
    automatic: lowMemory,
  },
  "later-driver": {
    symptoms: NO_INIT,
    advice(situation) {
      const needed = Math.max(...cardsOf(situation).map(({ firstBranch }) => firstBranch));
      const isOlder = Number.parseInt(situation.run.reporter.result.summary?.driverVersion ?? "", 10) < needed;
      return isOlder && `Update ${situation.root.qube.name} to driver ${needed} or later.`;
    },
  },
  "no-msi": {
    symptoms: ["gpu-no-interrupts"],
    advice: (situation) => moduleParameter(situation, "NVreg_EnableMSI=0", "Have the driver do without MSI interrupts"),
    cost: "It probably weakens isolation only a little: the card then uses an interrupt line, which it may share.",
    automatic: noMsi,
  },
  "other-flavour": {
    symptoms: NO_INIT,
    advice(situation) {
      const other = flavourOf(situation) === "open" ? "proprietary" : "open";
      const fits = cardsOf(situation).every(({ flavours }) => flavours.includes(other));
      const isOpen = fits && !situation.failed.includes(`${other}-module`) && !doesNotCompile(situation, other);
      return isOpen && `Try the other module: set \`driver: ${other}\` for ${situation.root.qube.name}.`;
    },
    isUnproven: true,
  },
  "no-gsp": {
    symptoms: NO_INIT,
    // The open module cannot do without the GSP, and a card that it does not serve has none.
    advice: (situation) =>
      flavourOf(situation) === "proprietary" &&
      cardsOf(situation).some(({ flavours }) => flavours.includes("open")) &&
      moduleParameter(situation, "NVreg_EnableGpuFirmware=0", "Have the driver do without the card's GSP firmware"),
    isUnproven: true,
  },
  "bar-settings": {
    symptoms: ["bar-unassigned"],
    advice: () => "In the firmware settings, switch Above 4G Decoding on, and try Resizable BAR both off and on.",
    isUnproven: true,
  },
  "no-aspm": {
    symptoms: ["fallen-off-bus"],
    advice: ({ host }) =>
      !host.kernelLine?.includes("pcie_aspm=off") &&
      "Check the card's power cables and slot, and try pcie_aspm=off on dom0's kernel line.",
    isUnproven: true,
  },
  permissive: {
    symptoms: [...NO_INIT, "fallen-off-bus"],
    advice: (situation) =>
      deviceOption(situation, "permissive", 'Only if "sudo dmesg" in dom0 shows a write to read-only config space'),
    cost: "It weakens isolation: the qube can then write all of the card's PCI configuration.",
    isUnproven: true,
  },
  "no-strict-reset": {
    symptoms: ["pci-reset-failed"],
    advice: (situation) => deviceOption(situation, "no-strict-reset", "As a last resort"),
    cost: "It weakens isolation: a card that is not reset can carry data or an attack from one qube to the next.",
  },
};

const cardsOf = ({ run }: Situation) => run.hardware.gpus.flatMap(({ id }) => (id ? identifyCard(id) : []));

export const flavourOf = ({ root }: Pick<Situation, "root">) =>
  root.guest.chosen?.driver.flavour ?? root.qube.entry.guest.driver?.flavour;

function doesNotCompile({ root: { guest } }: Situation, flavour: string): boolean {
  const { distribution = "", release, driver } = guest.chosen ?? {};
  const offers = offersFor(distribution, release).filter(
    ({ needsNvidiaRepo = false }) => needsNvidiaRepo === driver?.nvidiaRepo,
  );
  return offers.some(({ modules }) => modules.some((one) => one.flavour === flavour && one.doesNotCompile));
}

function moduleParameter({ root: { qube, spec } }: Situation, setting: string, purpose: string): string | false {
  const isSet = spec.steps.some((step) => step.kind === "file" && atob(step.file.base64).includes(setting));
  const step = `{file: /etc/modprobe.d/${setting.replace(/=.*/, "")}.conf, content: "options nvidia ${setting}", reboot: true}`;
  return !isSet && `${purpose}: add \`${step}\` to the \`steps\` of ${qube.name}.`;
}

function deviceOption({ assigned }: Situation, option: string, condition: string): string | false {
  const lacking = assigned.filter(({ options }) => !options[option]);
  const entries = lacking.map(({ address }) => `\`{address: "${address}", ${option.replaceAll("-", "_")}: true}\``);
  return lacking.length > 0 && `${condition}, put ${entries.join(" and ")} under \`devices\`.`;
}
