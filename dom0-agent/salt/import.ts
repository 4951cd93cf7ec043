import { basename } from "node:path";
import { failure } from "../causes/finding.ts";
import { parseConfig } from "../config/load.ts";
import { quoted } from "../config/problems.ts";
import { qubeName } from "../config/spec.ts";
import { configText } from "../config/write.ts";
import { readSaltFile, STRANGER } from "./file.ts";
import type { Imported } from "./imported.ts";
import { takeCreated, takePackages } from "./pillar.ts";
import { FILL_IN } from "./placeholders.ts";
import { statesOf, takeStates } from "./top.ts";
import { takeVariables } from "./variables.ts";

/** Each costs one more reading of the files. */
const MAX_QUBES = 200;

/** Our config for a pillar or a map.jinja of the nvidia-driver formula, and what could not be carried over. */
export function importSalt(path: string, topPath: string | undefined): { config: string; notes: string[] } {
  const file = readSaltFile(path);
  const top = topPath === undefined ? undefined : readSaltFile(topPath);
  const imported: Imported = { qubes: new Map(), lackDevices: new Set(), notes: new Set() };

  const { tree, variables } = file.viewOf("dom0");
  if (tree.kind === "empty") takeVariables(variables, imported);
  takeCreated(file, imported);
  if (top) for (const id of ["dom0", STRANGER]) statesOf(top, id, imported);

  // Reading the files as one qube sees them may bring up further names.
  const done = new Set(["dom0", STRANGER]);
  const pending = () =>
    [...imported.qubes.keys(), ...file.mentioned, ...(top?.mentioned ?? [])].find((id) => !done.has(id));
  for (let name = pending(); name !== undefined; name = pending()) {
    if (done.add(name).size > MAX_QUBES + 2) {
      throw failure("config-invalid", {
        message: `These files name more than ${MAX_QUBES} qubes.`,
        fix: "Split them.",
      });
    }
    if (!qubeName.safeParse(name).success) imported.notes.add(`Left out ${quoted(name)}: no qube can have that name.`);
    else {
      takePackages(file, name, imported);
      if (top) takeStates(top, name, imported);
    }
  }
  file.problems.throwIfAny();
  top?.problems.throwIfAny();

  if (imported.qubes.size === 0) {
    throw failure("config-invalid", {
      message: `${path} names no qube for the nvidia-driver formula.`,
      fix: "Name the formula's pillar or its map.jinja. If only the top file names the qubes, add: --top FILE",
      evidence: [...imported.notes].slice(0, 10),
    });
  }
  if (!top) imported.notes.add("prime and zero_swap are set in the top file. To take them too, add: --top FILE");
  if ([...imported.qubes.values()].some(({ source }) => source)) {
    imported.notes.add('If Salt has made one of these qubes already, take its "source" out, and qvm-gpu adopts it.');
  }
  for (const name of imported.lackDevices)
    imported.notes.add(
      `${name}: its devices are placeholders. Fill them in where the config says FILL IN, or it gets no GPU.`,
    );
  const remarksOn = (name: string) => (imported.lackDevices.has(name) ? { remarks: { devices: FILL_IN } } : {});
  const drafts = [...imported.qubes].map(([name, settings]) => ({ name, settings, ...remarksOn(name) }));
  const config = configText([`Imported from ${basename(path)} by qvm-gpu.`], drafts);
  parseConfig(config, `the config for ${path}`);
  return { config, notes: [...imported.notes] };
}
