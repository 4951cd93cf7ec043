import { mkdirSync, mkdtempSync, readdirSync, realpathSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const MARKER = "qvm-gpu-sim.txt";

/** The real path of the host's folder. We write only into a folder that was empty when we first saw it. */
export function claimDirectory(given: string | undefined): string {
  const dir = given ?? mkdtempSync(join(tmpdir(), "qvm-gpu-sim-"));
  mkdirSync(dir, { recursive: true, mode: 0o700 });
  const entries = readdirSync(dir);
  if (entries.length === 0) writeFileSync(join(dir, MARKER), "This folder holds a simulated Qubes host.\n");
  else if (!entries.includes(MARKER)) {
    throw new Error(`${dir} holds files that qvm-gpu-sim did not write. Give --dir a new or empty folder.`);
  }
  return realpathSync(dir);
}
