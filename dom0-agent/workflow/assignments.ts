/** Changes a qube's PCI assignments. For good, we take away only what the config lists or what we gave. */
import { type Assignment, assign, assignments, unassign } from "../qubes/pci.ts";
import type { Hardware } from "./hardware.ts";
import type { Changes } from "./phase.ts";
import { prefChanges } from "./phases/prefs.ts";
import { halt } from "./power.ts";
import { forgetBefore, type Run, record, recordBefore } from "./run.ts";

interface Move {
  address: string;
  from: Assignment | null;
  to: Assignment | null;
}

export async function assignedTo(run: Run): Promise<Assignment[]> {
  return run.plannedDevices ?? (run.entry.filled ? assignments(run.name) : []);
}

/** What it takes for the qube to have the listed devices, or with `given` false, none of them. */
export async function movesFor(run: Run, given: boolean): Promise<Move[]> {
  const present = await assignedTo(run);
  const { skipDom0, before } = run.entry;
  const wanted = new Map<string, Assignment | null>(skipDom0 ? [] : Object.entries(before.devices));
  for (const one of run.entry.setAside) if (!wanted.has(one.address)) wanted.set(one.address, one);
  for (const device of skipDom0 ? [] : run.hardware.listed) {
    const old = [...present, ...run.entry.setAside].find(({ address }) => address === device.address);
    wanted.set(device.address, given ? asListed(device, old) : null);
  }
  return [...wanted].flatMap(([address, to]) => {
    const from = present.find((one) => one.address === address) ?? null;
    return JSON.stringify(essence(from)) === JSON.stringify(essence(to)) ? [] : [{ address, from, to }];
  });
}

export async function* giveDevices(run: Run, given: boolean): Changes {
  const moves = await movesFor(run, given);
  const isLent = (address: string) =>
    !run.spec.keepDevices && !run.entry.before.devices[address] && (given || run.hasLent);
  for (const move of moves) {
    const aside = run.entry.setAside.find(({ address }) => address === move.address);
    const remember = () => recordBefore(run, "devices", move.address, aside ?? move.from);
    yield* moveDevice(run, move, aside !== undefined || isLent(move.address), remember);
  }
  run.hasLent ||= given && moves.length > 0;
  if (run.entry.setAside.length > 0) record(run, { setAside: [] });
  for (const address of Object.keys(run.entry.before.devices)) {
    const isListed = run.hardware.listed.some((device) => device.address === address);
    if (!isListed && !run.entry.skipDom0) forgetBefore(run, "devices", address);
  }
  if (moves.length > 0) yield* prefChanges(run);
}

/** Lets the qube start while another holds its devices. `giveDevices` puts them back. */
export async function* setDevicesAside(run: Run): Changes {
  if (run.entry.skipDom0) return;
  for (const from of await assignedTo(run)) {
    const remember = () => record(run, { setAside: [...run.entry.setAside, from] });
    yield* moveDevice(run, { address: from.address, from, to: null }, true, remember);
  }
  // A qube's default mode and maxmem follow from its having devices.
  yield* prefChanges(run);
}

async function* moveDevice(run: Run, { address, from, to }: Move, transient: boolean, remember: () => void): Changes {
  // Qubes can neither take a PCI device from a running qube nor give it one for good.
  yield* halt(run);
  const options = Object.keys(to?.options ?? {}).join(", ");
  yield {
    what: to ? `assign ${address}${options && ` with ${options}`}` : `unassign ${address}`,
    transient,
    reboot: to ? "prefs" : null,
    async make() {
      remember();
      if (from && to) record(run, { setAside: [...run.entry.setAside, from] });
      if (from) await unassign(run.name, from);
      if (to) await assign(run.name, to);
    },
  };
  if (run.settings.mode === "apply") return;
  const rest = (await assignedTo(run)).filter((one) => one.address !== address);
  run.plannedDevices = to ? [...rest, to] : rest;
}

/** An option that weakens isolation is set only when the config names it. Any value would turn it on. */
function asListed({ address, argument, permissive, noStrictReset }: Hardware["listed"][number], old?: Assignment) {
  const options = { ...old?.options };
  for (const [name, on] of Object.entries({ permissive, "no-strict-reset": noStrictReset })) {
    if (on) options[name] ||= "True";
    else if (on === false) delete options[name];
  }
  return { address, argument: old?.argument ?? argument, mode: "required", options };
}

function essence(assignment: Assignment | null) {
  return assignment && [assignment.mode, Object.entries(assignment.options).sort()];
}
