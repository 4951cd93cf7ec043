/**
 * A start takes a card from whichever driver of dom0 has it, and users have seen that crash the host. Every start goes
 * through `ensure`, which comes here first. A management qube cannot see dom0's drivers.
 */
import { type Finding, finding } from "../causes/finding.ts";
import { hidingState } from "../host/hiding.ts";
import { isNvidia, type PciFunction, readFunctions, readKernelLine } from "../host/sysfs.ts";
import { inDom0 } from "../places.ts";
import type { QubeHandle } from "./handle.ts";

/** The addresses that may be taken. The yes ends with this command, and holds for all its qubes. */
const agreed = new Set<string>();

/** Of these addresses, the functions of NVIDIA's cards that a driver of dom0 has. */
export function drivenByDom0(addresses: string[]): PciFunction[] {
  const functions = addresses.length > 0 && inDom0() ? (readFunctions() ?? []) : [];
  return functions.filter(
    (one) => addresses.includes(one.address) && isNvidia(one) && one.driver !== null && one.driver !== "pciback",
  );
}

/** Why a start with these devices has to wait, whatever the owner would answer. */
export function reasonToWaitForDom0({ name: qube, context }: QubeHandle, addresses: string[]): Finding | null {
  const driven = drivenByDom0(addresses);
  if (driven.length === 0) return null;
  const host = { kernelLine: readKernelLine(), functions: readFunctions() };
  if (driven.some(({ address }) => hidingState(host, [address]) === "trial-next")) {
    const message = `${qube} waits for the trial boot that hide has arranged. Until then, ${whoHas(driven)}.`;
    return finding("trial-boot-awaited", { message });
  }
  const message = `${qube} waits for its GPU: ${whoHas(driven)}, and the daemon never takes a card from dom0.`;
  return context.isUnattended ? finding("gpu-driven-by-dom0", { message }) : null;
}

/** Null if there is nothing to ask. */
export function takeFromDom0Statement({ name }: QubeHandle, addresses: string[]): string | null {
  const driven = drivenByDom0(addresses).filter(({ address }) => !agreed.has(address));
  if (driven.length === 0) return null;
  return `Starting ${name} takes the card from dom0, where ${whoHas(driven)}. That can crash the machine, with all that is unsaved in any qube. The safe way is "qvm-gpu hide" and a restart.`;
}

/** Throws unless the owner agrees. A script is not stopped for this. */
export async function agreeToTakeFromDom0(qube: QubeHandle, addresses: string[]): Promise<void> {
  const statement = takeFromDom0Statement(qube, addresses);
  if (!statement) return;
  await qube.context.ask(statement, { isForTerminalOnly: true });
  for (const address of addresses) agreed.add(address);
}

const whoHas = (driven: PciFunction[]) => driven.map(({ address, driver }) => `${driver} has ${address}`).join(" and ");
