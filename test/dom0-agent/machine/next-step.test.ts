/** Every state that nextStep can be asked about, each played to its end in a small world of this test's own. */
import { expect, test } from "vitest";
import { nextStep } from "../../../dom0-agent/machine/next-step.ts";

const BOOT = "7@100";
const HOLDERS_BOOT = "3@50";
const stoppable = { uuid: "h", boot: HOLDERS_BOOT };

/** Each combination of the values. */
function every(choices) {
  return Object.entries(choices).reduce(
    (states, [key, values]) => states.flatMap((state) => values.map((value) => ({ ...state, [key]: value }))),
    [{}],
  );
}

const SEEN = every({
  isSameQube: [true, false],
  boot: [null, BOOT],
  moves: [[], ["a move"], ["a move", "another"]],
  holders: [
    [],
    [{ qube: "holder", address: "01:00.0", stoppable }],
    [
      { qube: "holder", address: "01:00.0", stoppable },
      { qube: "sys-net", address: "00:1f.6", stoppable: null },
    ],
  ],
  obstacle: [null, { code: "card-changed" }],
  hasTurn: [true, false],
}).flatMap((seen) => (seen.holders.length > 0 ? seen : [seen, { ...seen, takesFromDom0: true }]));
const KNOWN = every({
  ourBoot: [null, { id: null }, { id: BOOT }, { id: "5@20" }],
  isUnfinishedClone: [true, false],
  leaveRunning: [true, false],
  stopping: [null, BOOT, "5@20", "*"],
  agreedBoots: [[], [BOOT], [HOLDERS_BOOT, "5@20"]],
});
const NEEDS = every({
  power: [undefined, "running", "halted", "as-found"],
  laterThan: [null, BOOT, "5@20"],
  handsOver: [false, true],
  isToBeDeleted: [false, true],
});

/** The design's rule: a boot is ours by its id, or, where a kill came before that, in a qube that we made and never finished. */
const isOurs = (boot, { ourBoot, isUnfinishedClone }) =>
  ourBoot?.id === boot || (ourBoot?.id === null && isUnfinishedClone);

/** Takes the steps as `ensure` would, with an owner who always agrees, and gives what went wrong. */
function faultIn(firstSeen, firstKnown, need) {
  let [seen, known] = [firstSeen, firstKnown];
  const wasOwners = seen.boot !== null && !isOurs(seen.boot, known);
  let [asked, hasActed] = [0, false];
  for (let steps = 0; steps < 9; steps++) {
    const step = nextStep(seen, known, need);
    if (!seen.isSameQube) return step.do === "refuse" ? undefined : "it touches a namesake";
    switch (step.do) {
      case "refuse":
        return hasActed && seen.boot !== firstSeen.boot
          ? "it stopped a qube for a start that it then refused"
          : undefined;
      case "ask":
        if (++asked > 1) return "it asks twice";
        if (hasActed) return "it asks after it has begun";
        known = { ...known, agreedBoots: [...known.agreedBoots, ...step.boots.map(({ boot }) => boot)] };
        break;
      case "ask-to-take":
        if (hasActed && seen.boot !== firstSeen.boot) return "it stopped a qube before it asked for dom0's card";
        seen = { ...seen, takesFromDom0: false };
        break;
      case "stop-holder":
        if (!need.handsOver || !known.agreedBoots.includes(step.boot)) return "it stops another qube without a yes";
        if (seen.obstacle || seen.holders.some((one) => !one.stoppable)) return "it stops a holder in vain";
        seen = { ...seen, holders: seen.holders.filter(({ qube }) => qube !== step.qube) };
        break;
      case "stop":
        if (step.boot !== seen.boot) return "it stops another boot than the one that it saw";
        if (wasOwners && !known.agreedBoots.includes(step.boot)) return "it stops the owner's boot without a yes";
        if (step.mayKill && !need.isToBeDeleted && (wasOwners || known.leaveRunning))
          return "it may kill what the owner works in";
        seen = { ...seen, boot: null };
        // The observer notes that the owner was running it.
        known = { ...known, ourBoot: null, stopping: null, leaveRunning: known.leaveRunning || wasOwners };
        break;
      case "move":
        if (seen.boot !== null) return "it moves a device of a running qube";
        seen = { ...seen, moves: seen.moves.slice(1) };
        break;
      case "wait":
        seen = { ...seen, hasTurn: true };
        break;
      case "start":
        if (seen.boot !== null || seen.moves.length > 0) return "it starts too early";
        if (seen.takesFromDom0) return "it takes dom0's card unasked";
        if (seen.holders.length > 0 || seen.obstacle || !seen.hasTurn) return "it starts what cannot start";
        return need.power === "running" || (need.power === "as-found" && known.leaveRunning)
          ? undefined
          : "it starts unasked";
      case "done":
        return unmet(seen, need, wasOwners || firstKnown.leaveRunning);
    }
    hasActed ||= !step.do.startsWith("ask") && step.do !== "wait";
  }
  return "it does not end";
}

function unmet({ boot, moves }, { power, laterThan }, wasFoundRunning) {
  const mustRun = { running: true, halted: false, "as-found": wasFoundRunning }[power];
  if (mustRun !== undefined && mustRun !== (boot !== null)) return "it leaves the power wrong";
  return moves.length > 0 || (boot !== null && boot === laterThan) ? "it is done too early" : undefined;
}

test("in every state it ends, meets the need or refuses, and stops no boot of the owner's without a yes", () => {
  const faults = new Map();
  const taken = new Set();
  for (const seen of SEEN) {
    for (const known of KNOWN) {
      for (const need of NEEDS) {
        const fault = faultIn(seen, known, need);
        if (fault && !faults.has(fault)) faults.set(fault, JSON.stringify({ seen, known, need }));
        taken.add(nextStep(seen, known, need).do);
      }
    }
  }
  expect(Object.fromEntries(faults)).toEqual({});
  expect([...taken].sort()).toEqual([
    "ask",
    "ask-to-take",
    "done",
    "move",
    "refuse",
    "start",
    "stop",
    "stop-holder",
    "wait",
  ]);
});

test("a need that holds already takes no step and no question", () => {
  const seen = { isSameQube: true, boot: BOOT, moves: [], holders: [], obstacle: null, hasTurn: false };
  const known = { ourBoot: null, isUnfinishedClone: false, leaveRunning: false, stopping: null, agreedBoots: [] };
  for (const power of [undefined, "running", "as-found"])
    expect(nextStep(seen, known, { power })).toEqual({ do: "done" });
});
