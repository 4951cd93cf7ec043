/** Which assignments to change. For good, we take away only what the config lists or what we gave. All of it is pure. */
import { isDeepStrictEqual } from "node:util";
import { optionsAsListed } from "../config/device-options.ts";
import type { DeviceSpec } from "../config/spec.ts";
import { asKnown, type KnownDevice, stillThere } from "../host/card-changes.ts";
import { identityOf } from "../host/devices.ts";
import type { Changed } from "../journal/entry.ts";
import type { Assignment } from "../qubes/pci.ts";
import { deviceMeantBy, findDevice, type PciDevice } from "../qubes/pci-formats.ts";

export type DeviceNeed =
  /** The listed devices are given, or taken back. Without a list, only what was set aside or has gone is mended. */
  | { are: "as-listed"; listed: DeviceSpec[] | undefined; given: boolean; isLent: boolean }
  /** NVIDIA's cards and these busy addresses are taken for now, so that the qube starts while another has them. */
  | { are: "aside"; busy: string[] }
  | { are: "as-before" };

/** How a device is assigned. Null: it is not. */
type Terms = Pick<Assignment, "mode" | "options"> | null;

export interface Move extends KnownDevice {
  from: Terms;
  to: Terms;
  /** "aside" and "lent" are undone before the work ends. "gone" takes away an assignment whose device is not there. */
  reason: "listed" | "lent" | "aside" | "gone";
}

export interface DeviceState {
  assigned: Assignment[];
  changed: Pick<Changed, "devices" | "setAside">;
}

/** In order: what has gone first, since Qubes 4.2 names its successor the same. */
export function deviceMoves(state: DeviceState, need: DeviceNeed, devices: PciDevice[]): Move[] {
  const gone = state.changed.devices.flatMap((record): Move[] => {
    const from = termsIn(state.assigned, record.argument);
    const isGone = from && isOurs(record, from) && !stillThere(record, devices);
    return isGone ? [{ ...deviceOf(record), from, to: null, reason: "gone" }] : [];
  });
  const mended = gone.reduce(afterMove, state);
  const wanted = need.are === "aside" ? wantedAside(mended, need.busy, devices) : wantedLasting(mended, need, devices);
  const moves = wanted
    .map((one) => ({ ...one, from: termsIn(mended.assigned, one.argument) }))
    // What is aside and is not to come back is a move too, so that the journal keeps it for a rollback.
    .filter(
      ({ argument, from, to }) => !isDeepStrictEqual(from, to) || (!to && termsIn(mended.changed.setAside, argument)),
    );
  return [...gone, ...moves.filter(({ to }) => !to), ...moves.filter(({ to }) => to)];
}

/** The journal as it must be before the move is made, so that a kill at any point of it loses nothing. */
export function changedBeforeMove({ devices, setAside }: DeviceState["changed"], move: Move): DeviceState["changed"] {
  const { argument, from, to, reason } = move;
  const isTakenForNow = from && (reason === "aside" || to);
  const aside = isTakenForNow ? [...without(setAside, argument), { ...deviceOf(move), ...from }] : setAside;
  const was =
    from ??
    termsIn(
      setAside.filter(({ identity }) => identity === null || identity === move.identity),
      argument,
    );
  if (reason === "aside" || isDeepStrictEqual(was, to)) return { devices, setAside: aside };
  const old = devices.find((record) => record.argument === argument);
  const before = reason === "gone" ? null : old && isOurs(old, was) && isSame(old, move) ? old.before : was;
  const record = { ...deviceOf(move), before, written: [was, to], isLent: reason === "lent" };
  return { devices: [...without(devices, argument), record], setAside: aside };
}

export function afterMove({ assigned, changed }: DeviceState, move: Move): DeviceState {
  const { argument, address, to, reason } = move;
  const { devices, setAside } = changedBeforeMove(changed, move);
  const isAside = reason === "aside" && !to;
  const settled = devices.flatMap((record) => {
    if (record.argument !== argument || reason === "aside") return record;
    return isDeepStrictEqual(record.before, to) ? [] : { ...record, written: [to] };
  });
  return {
    assigned: [...without(assigned, argument), ...(to ? [{ argument, address, ...to }] : [])],
    changed: { devices: settled, setAside: isAside ? setAside : without(setAside, argument) },
  };
}

/** Once no move is left, nothing is aside any more, and a record of what is no longer ours means nothing. */
export function tidied({ assigned, changed }: DeviceState, devices: PciDevice[]): DeviceState["changed"] {
  const records = changed.devices.flatMap((record) => {
    const [present, device] = [termsIn(assigned, record.argument), stillThere(record, devices)];
    if (!device || !isOurs(record, present) || isDeepStrictEqual(record.before, present)) return [];
    return { ...record, address: device.address, identity: identityOf(device), written: [present] };
  });
  return { devices: records, setAside: [] };
}

export const isOurs = ({ written }: Changed["devices"][number], terms: Terms) =>
  written.some((one) => isDeepStrictEqual(one, terms));

export function termsIn(assignments: Omit<Assignment, "address">[], argument: string): Terms {
  const found = assignments.find((one) => one.argument === argument);
  return found ? { mode: found.mode, options: found.options } : null;
}

type Wanted = Omit<Move, "from">;

function wantedAside({ assigned }: DeviceState, busy: string[], devices: PciDevice[]): Wanted[] {
  return assigned.flatMap(({ argument }): Wanted[] => {
    const device = deviceMeantBy(argument, devices);
    const isInTheWay = device && (device.isNvidia || busy.includes(device.address));
    return isInTheWay ? [{ ...asKnown(device), argument, to: null, reason: "aside" }] : [];
  });
}

function wantedLasting(
  state: DeviceState,
  need: Exclude<DeviceNeed, { are: "aside" }>,
  devices: PciDevice[],
): Wanted[] {
  const { assigned, changed } = state;
  const wanted = new Map<string, Wanted>();
  const aside = changed.setAside.filter((one) => stillThere(one, devices) && !termsIn(assigned, one.argument));
  const lasting = [...assigned, ...aside];
  for (const one of aside)
    wanted.set(one.argument, { ...deviceOf(one), to: termsIn(aside, one.argument), reason: "aside" });

  const listed = need.are === "as-listed" ? need.listed : [];
  const ours = changed.devices.filter((one) => stillThere(one, devices) && isOurs(one, termsIn(lasting, one.argument)));
  for (const record of listed ? ours : []) {
    const reason = record.isLent && need.are === "as-listed" && need.isLent && !record.before ? "lent" : "listed";
    wanted.set(record.argument, { ...deviceOf(record), to: record.before, reason });
  }
  if (need.are !== "as-listed") return [...wanted.values()];

  for (const spec of need.listed ?? []) {
    const device = findDevice(devices, spec.address);
    if (!device) continue;
    // An assignment can be changed only in the form in which it was made.
    const forms = [...lasting, ...ours].filter(({ argument }) => deviceMeantBy(argument, devices) === device);
    const { argument } = forms[0] ?? device;
    const old = termsIn(lasting, argument);
    const to = need.given ? { mode: "required", options: optionsAsListed(spec, old?.options ?? {}) } : null;
    const isLent = need.isLent && (need.given ? !old : wanted.get(argument)?.reason === "lent");
    const isGivenBack = to && isDeepStrictEqual(to, termsIn(aside, argument));
    wanted.set(argument, {
      ...asKnown(device),
      argument,
      to,
      reason: isGivenBack ? "aside" : isLent ? "lent" : "listed",
    });
  }
  return [...wanted.values()];
}

const deviceOf = ({ argument, address, identity }: KnownDevice): KnownDevice => ({ argument, address, identity });

const isSame = (old: KnownDevice, now: KnownDevice) => old.identity === null || old.identity === now.identity;

function without<Item extends { argument: string }>(items: Item[], argument: string): Item[] {
  return items.filter((one) => one.argument !== argument);
}
