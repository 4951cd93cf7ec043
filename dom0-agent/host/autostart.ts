/** A card can crash the host as its qube starts. With autostart, it would do so at every boot. */
import { type Finding, finding } from "../causes/finding.ts";
import { inDom0 } from "../places.ts";
import { listQubes } from "../qubes/list.ts";
import { assignments } from "../qubes/pci.ts";
import { findDevice } from "../qubes/pci-formats.ts";
import { type Prefs, readPrefsIfThere } from "../qubes/prefs.ts";
import { hostDevices } from "./devices.ts";
import { readHost } from "./facts.ts";
import { hidingState } from "./hiding.ts";

export const startsWithHost = (prefs: Prefs | undefined) => prefs?.autostart?.value === "True";

/** The addresses of the NVIDIA functions among these addresses or ports. */
export async function cardsAmong(named: string[]): Promise<string[]> {
  const devices = await hostDevices();
  return named.flatMap((name) => {
    const device = findDevice(devices, name);
    return device?.isNvidia ? [device.address] : [];
  });
}

/** Undefined if these cards are hidden permanently. */
export async function notHiddenPermanently(qube: string, cards: string[]): Promise<Finding | undefined> {
  if (cards.length === 0) return undefined;
  if (!inDom0()) {
    return finding("autostart-withheld", {
      message: `qvm-gpu does not set autostart on ${qube} from here: a management qube cannot see whether its card is hidden permanently.`,
      fix: `Once "qvm-gpu hide" in dom0 says that it is, and ${qube} is verified, run there: qvm-prefs ${qube} autostart true`,
    });
  }
  const state = hidingState(await readHost(), cards);
  if (state === "hidden") return undefined;
  const why = state === "on-trial" ? "is hidden only for this trial boot" : "is not hidden from dom0 permanently";
  return finding("autostart-withheld", { qube, message: `${qube} must not start with the host yet: its card ${why}.` });
}

/** The qubes, apart from `except`, that start with the host and one of these cards. Qubes starts them in no order. */
export async function autostartingWith(cards: string[], except?: string): Promise<string[]> {
  const found: string[] = [];
  for (const { name } of cards.length > 0 && inDom0() ? await listQubes() : []) {
    if (name === except || !startsWithHost(await readPrefsIfThere(name))) continue;
    if ((await assignments(name)).some(({ address }) => cards.includes(address))) found.push(name);
  }
  return found;
}
