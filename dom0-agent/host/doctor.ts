/** All that can be said of a host before any install. */
import { type Finding, finding } from "../causes/finding.ts";
import type { Spec } from "../config/spec.ts";
import type { Entry } from "../journal/entry.ts";
import { findDevice, isNvidiaGpu, type PciDevice } from "../qubes/pci-formats.ts";
import { cardFindings } from "./card-changes.ts";
import { cardChecks } from "./card-checks.ts";
import { qubeChecks } from "./checks.ts";
import { correctDevices, hostDevices, unsuitableDevices } from "./devices.ts";
import type { Host } from "./facts.ts";
import type { HostCheck } from "./host-check.ts";
import { roomChecks } from "./room.ts";

interface Examination {
  gpus: PciDevice[];
  checks: HostCheck[];
}

/** Examines the config's devices or, where it lists none, every NVIDIA GPU. `entries` are of our qubes. */
export async function examine(host: Host, specs: Spec[], entries: Entry[]): Promise<Examination> {
  const devices = await hostDevices();
  const addressOf = (name: string) => findDevice(devices, name)?.address ?? name;
  const demands = specs.map(({ name, devices: listed = [], memory, vcpus }) => ({
    qube: name,
    addresses: listed.map(({ address }) => addressOf(address)),
    memory,
    vcpus,
  }));
  const listed = [...new Set(demands.flatMap(({ addresses }) => addresses))];
  const nvidia = devices.filter(isNvidiaGpu);
  const gpus = listed.length > 0 ? nvidia.filter(({ address }) => listed.includes(address)) : nvidia;
  const checks = [
    { title: "GPU present", findings: present(listed, devices, nvidia) },
    ...(listed.length > 0
      ? [{ title: "devices fit for a qube", findings: specs.flatMap((spec) => unsuitableDevices(spec, devices, [])) }]
      : []),
    ...entries.map((entry) => ({ title: "cards where they were", findings: cardFindings(entry, specs, devices) })),
    // All cards at once, because one kernel option has to hide them all.
    ...(listed.length > 0 ? cardChecks(host, listed) : everyCard(host, gpus)),
    ...demands.flatMap((demand) => qubeChecks(host, demand)),
    ...(await roomChecks(host, specs)),
  ];
  return { gpus, checks: onePerTitle(checks) };
}

function present(listed: string[], devices: PciDevice[], nvidia: PciDevice[]): Finding[] {
  if (nvidia.length === 0) return [finding("no-gpu")];
  const absent = listed.filter((address) => !devices.some((device) => device.address === address));
  const fix = correctDevices(devices);
  return absent.map((address) =>
    finding("device-missing", { message: `This host has no PCI device ${address}.`, fix }),
  );
}

/** Nobody has asked for the card that draws dom0's screen, so it is no fault while there is another. */
function everyCard(host: Host, gpus: PciDevice[]): HostCheck[] {
  const addresses = gpus.map(({ address }) => address);
  return cardChecks(host, addresses).map((check) => {
    const screens = check.findings?.filter(({ code }) => code === "gpu-draws-dom0") ?? [];
    if (screens.length === 0 || screens.length === gpus.length) return check;
    const spared = { severity: "info", fix: "Leave it to dom0, and give qubes another card." } as const;
    return { ...check, findings: screens.map((one) => ({ ...one, ...spared })) };
  });
}

function onePerTitle(checks: HostCheck[]): HostCheck[] {
  const merged = new Map<string, Finding[] | null>();
  for (const { title, findings } of checks) {
    merged.set(title, findings && [...(merged.get(title) ?? []), ...findings]);
  }
  return [...merged].map(([title, findings]) => ({ title, findings }));
}
