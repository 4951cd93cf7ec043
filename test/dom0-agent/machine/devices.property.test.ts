/** Random histories of needs, kills and changes of hardware, with the journal written as `ensure` writes it. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { afterMove, changedBeforeMove, deviceMoves, tidied } from "../../../dom0-agent/machine/devices.ts";

const card = (slot, address, id) => ({
  address,
  port: `00_0${slot}.0-00_00.0`,
  id,
  classId: "0300",
  isNvidia: id.startsWith("10de"),
  argument: `dom0+00_0${slot}.0-00_00.0+0x${id.replace(":", "+0x")}++p030000`,
});
const OWNERS = card(1, "01:00.0", "1002:744c");
const SPARE = card(3, "07:00.0", "10de:1b80");
/** As it was, renumbered, replaced, moved and taken out. */
const HOSTS = [
  [OWNERS, SPARE, card(2, "02:00.0", "10de:2684")],
  [{ ...OWNERS, address: "02:00.0" }, SPARE, card(2, "03:00.0", "10de:2684")],
  [OWNERS, SPARE, card(2, "02:00.0", "10de:2204")],
  [OWNERS, SPARE, card(4, "05:00.0", "10de:2684")],
  [OWNERS, SPARE],
];
const assignment = ({ argument, address }, options) => ({ argument, address, mode: "required", options });
const AS_FOUND = [assignment(OWNERS, { permissive: "True" }), assignment(SPARE, { "no-strict-reset": "True" })];

const step = fc.record({
  host: fc.constantFrom(...HOSTS),
  are: fc.constantFrom("as-listed", "as-listed", "aside", "as-before"),
  listsSpare: fc.boolean(),
  permissive: fc.constantFrom(undefined, true, false),
  given: fc.boolean(),
  isLent: fc.boolean(),
  /** Of the calls to qubesd, this one is the first that a kill prevents. */
  killedAt: fc.option(fc.nat(4)),
});

function needOf({ host, are, listsSpare, permissive, given, isLent }) {
  const listed = host.slice(listsSpare ? 1 : 2).map(({ address }) => ({ address, permissive }));
  return { are, listed, given, isLent, busy: [] };
}

function ensure(start, need, host, killedAt = null) {
  let state = start;
  for (let [calls, moves] = [0, 0]; moves < 10; moves++) {
    const [move] = deviceMoves(state, need, host);
    if (!move) return need.are === "aside" ? state : { ...state, changed: tidied(state, host) };
    const changed = changedBeforeMove(state.changed, move);
    if (move.from && calls++ === killedAt) return { ...state, changed };
    const unassigned = state.assigned.filter(({ argument }) => argument !== move.argument);
    if (move.to && calls++ === killedAt) return { assigned: unassigned, changed };
    state = afterMove(state, move);
    if (calls === killedAt) return { ...state, changed };
  }
  throw new Error("The moves do not end.");
}

const sorted = ({ assigned }) =>
  assigned.map(({ address: _, ...rest }) => rest).sort((a, b) => (a.argument < b.argument ? -1 : 1));

test("the owner's card is never touched, and a rollback leaves the assignments as they were found", () => {
  fc.assert(
    fc.property(fc.array(step, { minLength: 1, maxLength: 6 }), (steps) => {
      let state = { assigned: AS_FOUND, changed: { devices: [], setAside: [] } };
      for (const one of steps) {
        state = ensure(state, needOf(one), one.host, one.killedAt);
        expect(state.assigned).toContainEqual(AS_FOUND[0]);
      }
      const rolledBack = ensure(state, { are: "as-before" }, steps.at(-1).host);
      expect(sorted(rolledBack)).toEqual(sorted({ assigned: AS_FOUND }));
      expect(rolledBack.changed).toEqual({ devices: [], setAside: [] });
    }),
    { numRuns: Number(process.env.FUZZ_RUNS ?? 3000) },
  );
});
