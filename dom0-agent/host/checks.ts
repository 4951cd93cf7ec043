/** Can this host give a qube what is asked for it? doctor shows the answer, and preflight refuses on a critical one. */
import { type Finding, finding } from "../causes/finding.ts";
import { dom0Screens, wholeCards } from "./cards.ts";
import type { Host } from "./facts.ts";
import { hiddenAddresses, hideOption } from "./hide-option.ts";
import { isDisplay } from "./sysfs.ts";

export interface Demand {
  qube?: string;
  addresses: string[];
  /** In MiB. */
  memory?: number;
  vcpus?: number;
}

interface Check {
  subject: string;
  /** The check applies only to a demand that has this. */
  needs: "addresses" | "memory" | "vcpus";
  /** Null where the host's facts do not tell. */
  run(host: Host, demand: Demand): Finding[] | null;
}

export interface Verdict {
  subject: string;
  findings: Finding[] | null;
}

const CHECKS: Check[] = [
  { subject: "IOMMU", needs: "addresses", run: iommu },
  { subject: "dom0 keeps its screen", needs: "addresses", run: screen },
  { subject: "hidden from dom0, on pciback", needs: "addresses", run: hidden },
  { subject: "all functions listed", needs: "addresses", run: siblings },
  { subject: "reset support", needs: "addresses", run: reset },
  { subject: "total memory", needs: "memory", run: memory },
  { subject: "CPUs", needs: "vcpus", run: cpus },
];

export function checkHost(host: Host, demand: Demand): Finding[] {
  return findingsOf(verdicts(host, demand));
}

export function verdicts(host: Host, demand: Demand): Verdict[] {
  const has = { ...demand, addresses: demand.addresses.length };
  return CHECKS.filter(({ needs }) => has[needs]).map(({ subject, run }) => ({ subject, findings: run(host, demand) }));
}

export function findingsOf(all: Verdict[]): Finding[] {
  const findings = all.flatMap((verdict) => verdict.findings ?? []);
  const unmade = new Set(all.filter((verdict) => !verdict.findings).map((verdict) => verdict.subject));
  if (unmade.size === 0) return findings;
  const message = `These checks need dom0's own files and could not be made: ${[...unmade].join("; ")}.`;
  return [...findings, finding("not-checked", { message })];
}

function iommu({ hasIommu }: Host): Finding[] | null {
  if (hasIommu === null) return null;
  return hasIommu ? [] : [finding("no-iommu")];
}

function screen({ functions }: Host, { qube, addresses }: Demand): Finding[] | null {
  if (!functions) return null;
  return dom0Screens(functions, addresses).map(({ address }) =>
    finding("gpu-draws-dom0", {
      message: `GPU ${address} draws dom0's screen, so ${qube ?? "a qube"} cannot have it.`,
    }),
  );
}

function hidden({ functions, kernelLine }: Host, { addresses }: Demand): Finding[] | null {
  if (!functions || kernelLine === null) return null;
  const screens = dom0Screens(functions, addresses).map((one) => one.address);
  const ofScreens = wholeCards(functions, screens);
  const cards = wholeCards(functions, addresses).filter((one) => !ofScreens.includes(one));
  const named = hiddenAddresses(kernelLine, functions);
  const exposed = cards.map((one) => one.address).filter((address) => !named.includes(address));
  const unbound = cards.filter((one) => named.includes(one.address) && one.driver !== "pciback");
  const findings = unbound.map(({ address, driver }) =>
    finding("gpu-not-on-pciback", { message: `${address} is bound to ${driver ?? "no driver"}, not to pciback.` }),
  );
  if (exposed.length === 0) return findings;
  const option = hideOption(kernelLine, functions, exposed);
  const fix = `In dom0's /etc/default/grub, put ${option} into GRUB_CMDLINE_LINUX, in place of any such option that is there. Run sudo grub2-mkconfig -o /boot/grub2/grub.cfg and restart the machine.`;
  const message = `dom0's kernel line does not hide ${exposed.join(", ")}, so dom0's own drivers can claim the card.`;
  return [finding("gpu-not-hidden", { message, ...(option && { fix }) }), ...findings];
}

function siblings({ functions }: Host, { qube, addresses }: Demand): Finding[] | null {
  if (!functions) return null;
  const missing = wholeCards(functions, addresses).filter((one) => !addresses.includes(one.address));
  return missing.map(({ address }) =>
    finding("function-not-listed", {
      message: `${address} is part of a card that ${qube ?? "the qube"} gets, and is not listed. The card may fail to reset.`,
      fix: `Add "${address}" to \`devices\` in the config.`,
    }),
  );
}

/** An audio function seldom has a reset of its own, and needs none while it goes with its GPU. */
function reset({ functions }: Host, { addresses }: Demand): Finding[] | null {
  if (!functions) return null;
  const stuck = functions.filter((one) => addresses.includes(one.address) && isDisplay(one) && !one.canReset);
  return stuck.map(({ address }) =>
    finding("no-reset", { message: `GPU ${address} has no reset method, so Qubes may refuse to hand it to a qube.` }),
  );
}

function memory({ totalMemory, dom0Memory }: Host, { qube = "The qube", memory = 0 }: Demand): Finding[] | null {
  if (totalMemory === null) return null;
  const most = totalMemory - dom0Memory;
  const message = `${qube} needs ${memory} MiB of memory. This host has ${totalMemory} MiB, of which dom0 keeps ${dom0Memory}.`;
  const fix = `Set \`memory\` in the config to well under ${most}.`;
  return memory > most ? [finding("not-enough-memory", { message, fix })] : [];
}

function cpus({ cpus }: Host, { qube = "The qube", vcpus = 0 }: Demand): Finding[] | null {
  if (cpus === null) return null;
  const message = `${qube} needs ${vcpus} vcpus, and this host has ${cpus} CPUs.`;
  const fix = `Set \`vcpus\` in the config to ${cpus} or fewer.`;
  return vcpus > cpus ? [finding("not-enough-cpus", { message, fix })] : [];
}
