import { rmSync, writeFileSync } from "node:fs";
import { execa } from "execa";
import { quoted } from "../simulator/link/script.ts";

/** Puts a script at `path` that prints, at once, what this run of a simulated tool prints. */
export async function makeInstant(path: string, tool: string, args: string[], env: NodeJS.ProcessEnv): Promise<void> {
  const { stdout } = await execa(tool, args, { env });
  rmSync(path, { force: true });
  writeFileSync(path, `#!/bin/sh\nprintf '%s\\n' ${quoted(stdout)}\n`, { mode: 0o755 });
}
