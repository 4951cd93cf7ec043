import { readdirSync, readFileSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { type Policy, parsePolicy } from "./parse.ts";

/** The name that a single file gets in policy.d. */
const INSTALLED_AS = "30-qvm-gpu.policy";

/** `path` is one policy file, or a folder that stands for policy.d. Like the real one, it is read at each call. */
export function loadPolicy(path: string): Policy {
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) {
    return parsePolicy(readdirSync(path), (name) => read(join(path, name)));
  }
  return parsePolicy([INSTALLED_AS], (name) => read(name === INSTALLED_AS ? path : join(dirname(path), name)));
}

function read(file: string): string | undefined {
  return statSync(file, { throwIfNoEntry: false })?.isFile() ? readFileSync(file, "utf8") : undefined;
}
