import { existsSync, realpathSync, statSync } from "node:fs";
import { delimiter, join } from "node:path";
import type { Places } from "../link/messages.ts";
import { quoted, writeScript } from "../link/script.ts";

/** COMMAND's environment. `ours` is the qvm-gpu that was built with this simulator. */
export function environment(places: Places, ours: string, isFullRuntime: boolean): NodeJS.ProcessEnv {
  const { folder, bin, env, preload } = places;
  const path = process.env.PATH ?? "/usr/bin:/bin";
  const candidates = path.split(delimiter).map((entry) => join(entry, "qvm-gpu"));
  const found = candidates.find(isProgram);
  const isPackaged = found !== undefined && !(existsSync(ours) && realpathSync(found) === realpathSync(ours));
  if (!isPackaged) writeScript(join(bin, "qvm-gpu"), `exec ${quoted(process.execPath, ours)} "$@"`);

  // dom0 pushes this into each qube in place of 120 MB of Node.
  const runtime = join(folder, "node");
  writeScript(runtime, `exec ${quoted(process.execPath)} "$@"`);
  return {
    ...(!isFullRuntime && { QVM_GPU_RUNTIME: runtime }),
    ...process.env,
    ...env,
    ...(preload && { NODE_OPTIONS: `${process.env.NODE_OPTIONS ?? ""} --require ${JSON.stringify(preload)}` }),
    PATH: bin + delimiter + path,
  };
}

function isProgram(file: string): boolean {
  return existsSync(file) && statSync(file).isFile() && (statSync(file).mode & 0o111) !== 0;
}
