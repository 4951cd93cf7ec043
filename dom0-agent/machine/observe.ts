/** Looks at a qube. In a plan, what has been foreseen stands in for what qubesd shows. */

import { type Finding, finding } from "../causes/finding.ts";
import { stillThere } from "../host/card-changes.ts";
import { hostDevices } from "../host/devices.ts";
import { assignments, type Holder } from "../qubes/pci.ts";
import { deviceMeantBy, findDevice, type PciDevice } from "../qubes/pci-formats.ts";
import { bootOf, readPrefsIfThere } from "../qubes/prefs.ts";
import { agreedBoots } from "./consent.ts";
import { afterMove, type DeviceNeed, type DeviceState, deviceMoves, isOurs, termsIn } from "./devices.ts";
import { reasonToWaitForDom0, takeFromDom0Statement } from "./dom0-card.ts";
import type { QubeHandle } from "./handle.ts";
import { otherQubesUsing } from "./holders.ts";
import {
  isOwnersBoot,
  type JournalFacts,
  type Need,
  type Observation,
  type SeenHolder,
  startsAgain,
} from "./next-step.ts";

export type FullObservation = Observation & {
  hasNamesake: boolean;
  addresses: string[];
  state: DeviceState | undefined;
};

/** Who has the card is asked only when a start may follow, since that costs a call for every running qube. */
export async function observe(qube: QubeHandle, need: Need): Promise<FullObservation> {
  const identity = await observeBoot(qube);
  const nothingMore = { moves: [], holders: [], obstacle: null, hasTurn: true, addresses: [], state: undefined };
  if (!identity.isSameQube) return { ...identity, ...nothingMore, boot: null };
  const devices = await hostDevices();
  const state = need.devices && (await observeDevices(qube));
  const moves = state && need.devices ? deviceMoves(state, need.devices, devices) : [];
  const glance = { ...identity, ...nothingMore, boot: qube.boot, moves, state };
  if (!startsAgain(glance, journalFactsOf(qube), need)) return glance;

  const then = moves.reduce(afterMove, state ?? (await observeDevices(qube)));
  const addresses = addressesIn(then, devices);
  const obstacle = deadAssignment(qube.name, then, devices);
  if (qube.context.isPlan) return { ...glance, addresses, obstacle };
  const hasTurn = qube.context.applying?.queue.hasTurn(qube.name, addresses.length > 0) ?? true;
  const holders = hasTurn || qube.boot !== null ? await otherQubesUsing(qube, addresses) : [];
  const seenHolders = await Promise.all(holders.map((holder) => seeHolder(holder, need, devices)));
  const fromDom0 = {
    obstacle: obstacle ?? reasonToWaitForDom0(qube, addresses),
    takesFromDom0: takeFromDom0Statement(qube, addresses) !== null,
  };
  return { ...glance, addresses, ...fromDom0, hasTurn, holders: seenHolders };
}

/** Brings `qube.boot` up to date. A boot that is not ours means that the owner wants the qube running. */
export async function observeBoot(qube: QubeHandle, { wasJustStarted = false } = {}) {
  if (!qube.context.isPlan && qube.uuid !== null) {
    const prefs = await readPrefsIfThere(qube.name);
    if (prefs?.uuid?.value !== qube.uuid) return { isSameQube: false, hasNamesake: prefs !== undefined };
    qube.boot = bootOf(prefs);
    if (wasJustStarted) qube.remember({ power: { ourBoot: { id: qube.boot } } });
  }
  noteWhoseBoot(qube);
  return { isSameQube: true, hasNamesake: false };
}

export function noteWhoseBoot(qube: QubeHandle): void {
  const { boot } = qube;
  if (boot === null)
    qube.remember({ power: { ourBoot: null, stopping: null, restartOwed: null, rootWrittenIn: null } });
  else if (isInOwnersBoot(qube)) qube.remember({ power: { ourBoot: null, leaveRunning: true } });
  else qube.remember({ power: { ourBoot: { id: boot } } });
}

export const isInOwnersBoot = (qube: QubeHandle) => isOwnersBoot(qube.boot, journalFactsOf(qube));

export function journalFactsOf(qube: QubeHandle): JournalFacts {
  const { ourBoot, leaveRunning, stopping } = qube.entry.power;
  const { origin, wasEverFinished } = qube.entry.qube;
  const isUnfinishedClone = origin === "made" && !wasEverFinished;
  return { ourBoot, leaveRunning, stopping, isUnfinishedClone, agreedBoots: agreedBoots(qube) };
}

export async function observeDevices({ name, entry, foreseen }: QubeHandle): Promise<DeviceState> {
  const assigned = foreseen.assigned ?? (entry.qube.cloneFinished ? await assignments(name) : []);
  return { assigned, changed: entry.changed };
}

/** What it takes to meet this need, and the qube's devices afterwards. */
export async function foreseeDevices(qube: QubeHandle, need: DeviceNeed) {
  const [state, devices] = await Promise.all([observeDevices(qube), hostDevices()]);
  const moves = deviceMoves(state, need, devices);
  const then = moves.reduce(afterMove, state);
  const assigned = state.assigned.map(({ address }) => address);
  return { assigned, moves, addresses: addressesIn(then, devices), obstacle: deadAssignment(qube.name, then, devices) };
}

function addressesIn({ assigned }: DeviceState, devices: PciDevice[]): string[] {
  return assigned.flatMap(({ argument }) => deviceMeantBy(argument, devices)?.address ?? []);
}

/** Qubes does not start a qube that lacks a required device. Qubes 4.2 would pass whatever has taken its address. */
function deadAssignment(qube: string, { assigned, changed }: DeviceState, devices: PciDevice[]): Finding | null {
  const ours = changed.devices.find((record) => {
    const present = termsIn(assigned, record.argument);
    return present && isOurs(record, present) && !stillThere(record, devices);
  });
  if (ours) return finding("card-changed", { qube, message: `The card that ${qube} had at ${ours.address} is gone.` });
  const dead = assigned.filter(({ argument, mode }) => mode === "required" && !deviceMeantBy(argument, devices));
  if (dead.length === 0) return null;
  return finding("device-missing", {
    message: `${qube} cannot start: it is assigned ${dead.map(({ argument }) => argument).join(", ")}, which this host does not have.`,
    fix: `qvm-gpu did not make that assignment, and leaves it to you. Take it away in the settings of ${qube}, or with qvm-pci.`,
  });
}

async function seeHolder(holder: Holder, { handsOver }: Need, devices: PciDevice[]): Promise<SeenHolder> {
  const canHandOver = handsOver && findDevice(devices, holder.address)?.isNvidia;
  const prefs = (canHandOver && (await readPrefsIfThere(holder.qube))) || {};
  // One that has halted this moment needs no stop, and stopQube finds that out.
  return { ...holder, stoppable: prefs.uuid ? { uuid: prefs.uuid.value, boot: bootOf(prefs) ?? "" } : null };
}
