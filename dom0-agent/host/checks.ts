/** Can this host give a qube what is asked for it? doctor shows the answer, and preflight refuses on a critical one. */
import { type Finding, finding } from "../causes/finding.ts";
import { cardChecks } from "./card-checks.ts";
import { wholeCards } from "./cards.ts";
import type { Host } from "./facts.ts";
import { findingsIn, type HostCheck } from "./host-check.ts";
import { DOM0_BOOST, memoryToStart } from "./start-cost.ts";

interface Demand {
  qube?: string;
  addresses: string[];
  /** In MiB. */
  memory?: number;
  vcpus?: number;
}

export function checkHost(host: Host, demand: Demand): Finding[] {
  return findingsIn([...cardChecks(host, demand.addresses), ...qubeChecks(host, demand)]);
}

export function qubeChecks(host: Host, demand: Demand): HostCheck[] {
  return [
    ...(demand.addresses.length > 0 ? [{ title: "all functions listed", findings: siblings(host, demand) }] : []),
    ...(demand.memory ? [{ title: "total memory", findings: memory(host, demand) }] : []),
    ...(demand.vcpus ? [{ title: "CPUs", findings: cpus(host, demand) }] : []),
  ];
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

/** dom0's share is an estimate, so only what could not start beside an idle dom0 is refused. */
function memory(host: Host, { qube = "The qube", memory = 0, vcpus }: Demand): Finding[] | null {
  const { totalMemory, dom0Memory } = host;
  if (totalMemory === null) return null;
  const needed = memoryToStart({ memory, vcpus }, host);
  const spare = totalMemory - dom0Memory;
  if (needed <= spare) return [];
  const severity = needed > totalMemory - DOM0_BOOST ? "critical" : "warning";
  const message = `${qube} needs ${needed} MiB to start with ${memory} MiB of memory. This host has ${totalMemory} MiB, of which dom0 keeps about ${dom0Memory}.`;
  const fix = `Set \`memory\` in the config to well under ${spare}.`;
  return [finding("not-enough-memory", { severity, message, fix })];
}

function cpus({ cpus }: Host, { qube = "The qube", vcpus = 0 }: Demand): Finding[] | null {
  if (cpus === null) return null;
  const message = `${qube} needs ${vcpus} vcpus, and this host has ${cpus} CPUs.`;
  const fix = `Set \`vcpus\` in the config to ${cpus} or fewer.`;
  return vcpus > cpus ? [finding("not-enough-cpus", { message, fix })] : [];
}
