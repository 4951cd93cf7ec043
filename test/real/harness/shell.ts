import { execa } from "execa";
import type { Boot, Hardware, Machine } from "./machine.ts";

/** Runs a script in a running guest and returns its output. Fails at the first command that fails. */
export async function shell(
  { qrexec: [file, ...args] }: Pick<Boot, "qrexec">,
  script: string,
  user = "root",
): Promise<string> {
  const call = `${user}:set -e; export DEBIAN_FRONTEND=noninteractive; ${script}`;
  const { failed, stdout, all } = await execa(file, [...args, call], { stdin: "ignore", all: true, reject: false });
  if (failed) throw new Error(`In the guest, this failed: ${script}\n${all.slice(-4000)}`);
  return stdout;
}

/** The same in a halted guest, which is booted for it. */
export async function bootAndShell(
  machine: Machine,
  script: string,
  user?: string,
  hardware: Hardware = { ownKernel: false },
): Promise<string> {
  const boot = await machine(hardware);
  try {
    return await shell(boot, script, user);
  } finally {
    await boot.halt();
  }
}
