/** Brings a qube's power and devices to what is needed: look, decide, act, and look again. */

import { isDeepStrictEqual } from "node:util";
import { Failure, failure, finding } from "../causes/finding.ts";
import { hasCause } from "../causes/findings-of.ts";
import { stillThere } from "../host/card-changes.ts";
import { hostDevices } from "../host/devices.ts";
import { assign, unassign } from "../qubes/acts/devices.ts";
import { stopQube } from "../qubes/acts/power.ts";
import { qubeGone } from "../qubes/errors.ts";
import { findDevice, portOf } from "../qubes/pci-formats.ts";
import { giveBackBorrowed } from "./borrowed-size.ts";
import type { Change, Changes } from "./change.ts";
import { agree, stopQuestion } from "./consent.ts";
import { afterMove, changedBeforeMove, type DeviceState, isOurs, type Move, termsIn, tidied } from "./devices.ts";
import { agreeToTakeFromDom0 } from "./dom0-card.ts";
import type { QubeHandle } from "./handle.ts";
import { inUseFailure } from "./holders.ts";
import { type Need, nextStep, type Step } from "./next-step.ts";
import { type FullObservation, journalFactsOf, observe, observeDevices } from "./observe.ts";
import { foreseePower, start, stop } from "./power.ts";

/** Beside the moves. More are needed only if someone undoes our steps as we take them. */
const MOST_STEPS = 24;

/**
 * The owner is asked before a boot of theirs is ended. `startWords` name the start, if it comes to one.
 * Returns whether any device had to move.
 */
export async function* ensure(qube: QubeHandle, need: Need, startWords = "start the qube"): Changes<boolean> {
  let mostMoves = 0;
  for (let steps = 0; steps < MOST_STEPS + mostMoves; steps++) {
    const seen = await observe(qube, need);
    if (steps === 0) mostMoves = seen.moves.length;
    if (seen.state && seen.moves.length === 0 && need.devices?.are !== "aside") await tidy(qube, seen.state, need);
    const step = nextStep(seen, journalFactsOf(qube), need);
    switch (step.do) {
      case "done":
        return mostMoves > 0;
      case "refuse":
        throw await refusal(qube, step, seen);
      case "ask":
        await agree(qube, [stopQuestion(qube, step.boots)]);
        break;
      case "ask-to-take":
        await agreeToTakeFromDom0(qube, seen.addresses);
        break;
      case "stop-holder":
        yield {
          ...POWER,
          what: `shut down ${step.qube}`,
          make: () => stopQube({ name: step.qube, uuid: step.uuid }, step.boot, false),
        };
        break;
      case "stop": {
        const isUnlisted = need.power === "running" && seen.moves.length === 0 && !need.handsOver;
        const what = need.handsOver ? `shut down ${qube.name}` : "shut down";
        yield { ...POWER, what, isUnlisted, make: () => stop(qube, step.boot, step.mayKill) };
        foreseePower(qube, false);
        break;
      }
      case "move":
        yield* moveDevice(qube, step.move);
        break;
      case "wait":
        await takeTurn(qube, seen.addresses.length > 0);
        break;
      case "start": {
        let isStarted = true;
        const make = async () => (isStarted = await start(qube, need.isForOwner === true));
        const change = { ...POWER, what: startWords, make };
        yield* giveBackBorrowed(qube);
        if (need.startBy) yield* need.startBy(change);
        else yield change;
        foreseePower(qube, true);
        // We do not look again: a guest that halts at once must not make us start it over and over.
        if (isStarted) return mostMoves > 0;
      }
    }
  }
  throw failure("qube-unsettled", { qube: qube.name });
}

const POWER = { sign: " ", transient: true } satisfies Partial<Change>;

async function refusal({ name }: QubeHandle, step: Step & { do: "refuse" }, seen: FullObservation): Promise<Failure> {
  if (step.because === "gone") return qubeGone(name, seen.hasNamesake);
  if (step.because === "obstacle") return new Failure([step.obstacle]);
  return inUseFailure(name, step.holder, findDevice(await hostDevices(), step.holder.address)?.isNvidia);
}

async function takeTurn({ name, context: { applying } }: QubeHandle, withDevices: boolean): Promise<void> {
  await applying?.queue.admit(name, applying.onWait);
  if (withDevices) await applying?.queue.takeDevices(name, applying.onWait);
  if (applying?.stop.aborted) throw failure("interrupted");
}

async function* moveDevice(qube: QubeHandle, move: Move): Changes {
  const { argument, address, from, to, reason } = move;
  const options = Object.keys(to?.options ?? {}).join(", ");
  const taken = `unassign ${address}${reason === "gone" ? ", whose card is gone" : ""}`;
  const { changed } = qube.entry;
  yield {
    what: to ? `assign ${address}${options && ` with ${options}`}` : taken,
    transient: reason === "aside" || reason === "lent",
    ...(to ? { restart: "prefs" } : { sign: "-" }),
    async make() {
      qube.record({ changed: changedBeforeMove(changed, move) });
      if (from)
        await unassign(qube, argument).catch((error) =>
          Promise.reject(reason === "gone" ? stuck(qube, move, error) : error),
        );
      if (to) await assign(qube, { argument, ...to });
    },
  };
  const after = afterMove(
    { assigned: qube.context.isPlan ? (await observeDevices(qube)).assigned : [], changed },
    move,
  );
  qube.remember({ changed: after.changed });
  if (qube.context.isPlan) qube.foreseen.assigned = after.assigned;
}

/** Qubes 4.3 looks the device up first, and crashes if its slot is still there and empty. No other call takes it away. */
function stuck({ name }: QubeHandle, { address, argument }: Move, error: unknown): unknown {
  if (!hasCause(error, "qubesd-error")) return error;
  const message = `qubesd does not take ${address} (id="${portOf(argument)}") from ${name}, which cannot start until it does.`;
  return failure("assignment-stuck", { qube: name, message });
}

async function tidy(qube: QubeHandle, state: DeviceState, need: Need): Promise<void> {
  const devices = await hostDevices();
  const lost = state.changed.setAside.filter((one) => !stillThere(one, devices)).map(({ address }) => address);
  const message = `${lost.join(", ")} had been unassigned from ${qube.name} temporarily, and was not assigned again: that device is gone.`;
  if (lost.length > 0)
    qube.context.warn(finding("card-changed", { severity: "info", message, fix: "Nothing needs doing." }));
  for (const record of need.devices?.are === "as-before" ? state.changed.devices : []) {
    const present = termsIn(state.assigned, record.argument);
    if (!present || isOurs(record, present) || isDeepStrictEqual(present, record.before)) continue;
    const message = `${record.address} stays assigned to ${qube.name}: that assignment is no longer as qvm-gpu made it.`;
    qube.context.warn(finding("setting-left", { message }));
  }
  qube.remember({ changed: tidied(state, devices) });
}
