import type { Flags } from "./command.ts";
import { COMMANDS, type CommandName } from "./commands.ts";

export interface Invocation {
  name: CommandName;
  operands: string[];
  flags: Flags;
}

/** A command's name alone needs no parser, which would take a sixth of the time of `qvm-gpu status`. */
export async function readInvocation(args: string[]): Promise<Invocation | undefined> {
  const alone = COMMANDS.find(({ name, operands }) => args.length === 1 && name === args[0] && !operands.includes("<"));
  if (alone) return { name: alone.name, operands: [], flags: {} };
  return (await import("./program.ts")).parseCommandLine(args);
}
