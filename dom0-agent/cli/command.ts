import type { Targeting } from "../config/targets.ts";

/** The flags of every command, as commander names them. cli/commands.ts says which command takes which. */
export interface Flags extends Targeting {
  config?: string;
  json?: boolean;
  yes?: boolean;
  skipDom0?: boolean;
  showOutput?: boolean;
  maxConcurrency?: number;
  verify?: boolean;
  upgrade?: boolean;
  takeOver?: boolean;
  start?: boolean;
  timeout?: number;
  interval?: number;
  seconds?: number;
  metrics?: string;
  top?: string;
  force?: boolean;
  for?: string;
  undo?: boolean;
  lines?: number;
  qube?: string;
  manager?: string;
  monitor?: string;
}

/** A command prints nothing on standard output itself. It returns this, or throws a Failure. */
export interface Outcome {
  exitCode: number;
  /** For --json, which puts `version` in front. */
  json: object;
  text: string;
}

export type Run = (operands: string[], flags: Flags) => Promise<Outcome>;
