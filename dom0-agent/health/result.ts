/** The answer of `health` for one qube. Its fields are those of --json, which docs/health.md describes. */
import type { ProbeResult } from "../../protocol/probes.ts";
import type { Flavour } from "../../protocol/values.ts";
import type { Finding } from "../causes/finding.ts";
import type { PciDevice } from "../qubes/pci-formats.ts";
import type { Facts } from "./facts.ts";
import { summarize } from "./summary.ts";

/** Gravest first, with the exit codes of a monitoring plugin. */
export const EXIT_CODES = { critical: 2, unknown: 3, warning: 1, ok: 0, halted: 0 };

export type Status = keyof typeof EXIT_CODES;

type Readings = Extract<ProbeResult<"smi">, { state: "ok" }>["gpus"][number];

/** `address` is dom0's, and null where dom0 cannot be asked. A GPU that nvidia-smi does not show has no readings. */
export type Gpu = Pick<Readings, "address" | "id" | "name"> &
  Partial<Readings & { guestAddress: string | null; driverVersion: string | null; cudaVersion: string | null }>;

type Module = { version: string; flavour: Flavour } | null;

export interface QubeHealth {
  name: string;
  status: Status;
  /** The config or the journal names the qube or its template. */
  managed: boolean;
  checkedAt: string;
  gpus: Gpu[];
  /** Null unless the qube answered. */
  guest: ReturnType<typeof describeGuest> | null;
  findings: Finding[];
}

/** A qube that is not ours, such as a Windows qube with the card, need not have an agent. It counts only if `named`. */
export function exitCodeOf(qubes: QubeHealth[], named: string[] = []): number {
  const counted = qubes.filter(({ name, status, managed }) => managed || status !== "unknown" || named.includes(name));
  const gravest = Object.entries(EXIT_CODES).find(([status]) => counted.some((qube) => qube.status === status));
  return gravest?.[1] ?? 0;
}

export function statusOf(findings: Finding[]): Status {
  const severities = findings.flatMap((root) => [root, ...(root.symptoms ?? [])]).map(({ severity }) => severity);
  return (["critical", "warning"] as const).find((grave) => severities.includes(grave)) ?? "ok";
}

export function describeGuest(facts: Facts) {
  const { system, module, loadedModule, kernelLog } = facts;
  const brief = (one: typeof module | typeof loadedModule): Module =>
    "version" in one ? { version: one.version, flavour: one.flavour } : null;
  return {
    distribution: system.distribution,
    release: system.release,
    kernel: system.runningKernel,
    moduleOnDisk: brief(module),
    moduleLoaded: brief(loadedModule),
    renderer: summarize(facts).renderer,
    xids: xidsIn(kernelLog),
  };
}

/** A qube has a PCI bus of its own, so its GPUs are paired with dom0's by model, and those of one model in order. */
export function describeGpus(given: PciDevice[], facts?: Facts): Gpu[] {
  const unpaired = [...given];
  const smi = facts?.smi.state === "ok" ? facts.smi : undefined;
  const atWork = (smi?.gpus ?? []).map(({ address: guestAddress, ...readings }) => {
    const at = unpaired.findIndex(({ id }) => !id || !readings.id || id === readings.id);
    const address = at === -1 ? null : (unpaired.splice(at, 1)[0]?.address ?? null);
    return { address, guestAddress, ...readings, driverVersion: smi?.driverVersion, cudaVersion: smi?.cudaVersion };
  });
  return [...atWork, ...unpaired.map(({ address, id, description }) => ({ address, id, name: description }))];
}

function xidsIn(kernelLog: string[]): number[] {
  const numbers = kernelLog.flatMap((line) => /Xid \([^)]{1,40}\): (\d{1,3})\b/.exec(line)?.[1] ?? []);
  return [...new Set(numbers.map(Number))];
}
