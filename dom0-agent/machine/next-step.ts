/** The one place that decides about a qube's power and devices. It is pure, so that a test can try every state. */

import type { Finding } from "../causes/finding.ts";
import { ANY_BOOT } from "../journal/entry.ts";
import type { Holder } from "../qubes/pci.ts";
import type { Change, Changes } from "./change.ts";
import type { DeviceNeed, Move } from "./devices.ts";

/** What a caller wants to be true. */
export interface Need {
  /** "as-found" runs only if the owner was running it. Left out, the qube is stopped if need be, and not started. */
  power?: "running" | "halted" | "as-found";
  /** This boot will not do. */
  laterThan?: string | null;
  devices?: DeviceNeed;
  /** The boot is the owner's from its first moment, to work in. */
  isForOwner?: boolean;
  /** Whoever has the GPU is shut down for it. */
  handsOver?: boolean;
  /** It is to be deleted, so a boot that does not end is killed, whoever began it. */
  isToBeDeleted?: boolean;
  /** Takes the place of the start, if it comes to one. */
  startBy?(start: Change): Changes;
}

export interface Observation {
  /** The qube of this name has the UUID that we know. */
  isSameQube: boolean;
  /** Null while it is halted. */
  boot: string | null;
  /** What it takes for its assignments to be as needed. */
  moves: Move[];
  /** The other running qubes that have a device which it would start with. */
  holders: SeenHolder[];
  /** Why it could not start even with those devices free. */
  obstacle: Finding | null;
  /** Its start would take a card from a driver of dom0, and the owner has not been asked. */
  takesFromDom0?: boolean;
  /** No other qube of this command has to finish first. */
  hasTurn: boolean;
}

export interface SeenHolder extends Holder {
  /** Set only where it could be asked to hand the device over: for a GPU, and outside this command. */
  stoppable: { uuid: string; boot: string } | null;
}

/** What the journal says. */
export interface JournalFacts {
  ourBoot: { id: string | null } | null;
  /** We made the qube and it has never been ready, so nobody else has had a reason to start it. */
  isUnfinishedClone: boolean;
  leaveRunning: boolean;
  stopping: string | null;
  /** The boots, of this qube or of others, that the owner has agreed to end. */
  agreedBoots: string[];
}

export type Step =
  | { do: "done" }
  | { do: "refuse"; because: "gone" }
  | { do: "refuse"; because: "obstacle"; obstacle: Finding }
  | { do: "refuse"; because: "held"; holder: Holder }
  | { do: "ask"; boots: { qube: string | null; boot: string }[] }
  | { do: "ask-to-take" }
  | { do: "stop-holder"; qube: string; uuid: string; boot: string }
  | { do: "stop"; boot: string; mayKill: boolean }
  | { do: "move"; move: Move }
  | { do: "wait" }
  | { do: "start" };

export function nextStep(seen: Observation, known: JournalFacts, need: Need): Step {
  if (!seen.isSameQube) return { do: "refuse", because: "gone" };
  const { boot, moves, obstacle } = seen;
  const isOwners = isOwnersBoot(boot, known);
  const mustStop = mustEnd(seen, known, need);
  const startsLater = startsAgain(seen, known, need);

  // Nothing is stopped for a boot that could not follow. A halted qube gets its assignments whoever has the card.
  const looksAhead =
    startsLater && (mustStop || need.handsOver === true || (need.power !== undefined && moves.length === 0));
  const holders = looksAhead ? seen.holders : [];
  if (looksAhead && obstacle) return { do: "refuse", because: "obstacle", obstacle };
  const holder = holders.find(({ stoppable }) => !need.handsOver || !stoppable);
  if (holder) return { do: "refuse", because: "held", holder };
  if (looksAhead && seen.takesFromDom0) return { do: "ask-to-take" };

  const toHandOver = holders.flatMap(({ qube, stoppable }) => (stoppable ? { qube, ...stoppable } : []));
  const ofOwner = [...toHandOver, ...(mustStop && isOwners && boot ? [{ qube: null, boot }] : [])];
  const unagreed = ofOwner.filter((one) => !known.agreedBoots.includes(one.boot));
  if (unagreed.length > 0) return { do: "ask", boots: unagreed.map(({ qube, boot }) => ({ qube, boot })) };

  const [firstHolder] = toHandOver;
  if (firstHolder) return { do: "stop-holder", ...firstHolder };
  // A boot that the owner may be working in can hold what is not saved.
  if (mustStop && boot)
    return { do: "stop", boot, mayKill: need.isToBeDeleted === true || !(isOwners || known.leaveRunning) };
  const [move] = moves;
  if (move) return { do: "move", move };
  if (!startsLater || need.power === undefined) return { do: "done" };
  return { do: seen.hasTurn ? "start" : "wait" };
}

/** A kill can fall between a start and our look at the boot. Any boot may then be that one, or the owner's. */
export function isOwnersBoot(boot: string | null, { ourBoot, isUnfinishedClone, leaveRunning }: JournalFacts): boolean {
  if (boot === null || ourBoot?.id === boot) return false;
  return !(ourBoot?.id === null && isUnfinishedClone && !leaveRunning);
}

type BootAndMoves = Pick<Observation, "boot" | "moves">;

/** Whether it ends up in another boot than the present one: now, or before the command is over. */
export function startsAgain(seen: BootAndMoves, known: JournalFacts, need: Need): boolean {
  return staysUp(seen, known, need) && (seen.boot === null || mustEnd(seen, known, need));
}

function staysUp({ boot }: BootAndMoves, known: JournalFacts, { power }: Need): boolean {
  return power === "running" || (power !== "halted" && (known.leaveRunning || isOwnersBoot(boot, known)));
}

/** Qubes can neither take a PCI device from a running qube nor give it one for good. */
function mustEnd(seen: BootAndMoves, known: JournalFacts, need: Need): boolean {
  const { boot, moves } = seen;
  if (boot === null) return false;
  const isUnwanted = need.power !== undefined && !staysUp(seen, known, need);
  return isUnwanted || moves.length > 0 || boot === need.laterThan || isBoot(known.stopping, boot);
}

/** Whether the journal's name for a boot means this one. */
export const isBoot = (named: string | null | undefined, boot: string | null) =>
  boot !== null && (named === boot || named === ANY_BOOT);
