import { EventEmitter } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { put } from "../link/put.ts";
import type { Host, Saved } from "./host.ts";
import { DEFAULT_HOST } from "./spec.ts";

const FORMAT = 1;

/** A host without qubes, if the folder holds none yet. */
export function loadHost(dir: string): Host {
  const file = join(dir, "state.json");
  const saved: Saved = existsSync(file)
    ? readState(file)
    : { spec: DEFAULT_HOST, qubes: [], lastXid: -1, qubesd: null };
  return {
    ...saved,
    dir,
    runs: new Set(),
    listeners: new Set(),
    cloneTokens: new Map(),
    deaf: new Set(),
    presence: new EventEmitter<{ down: []; up: [] }>().setMaxListeners(0),
    transitions: new Map(),
  };
}

export function saveHost({ dir, spec, qubes, lastXid, qubesd }: Host): void {
  put(join(dir, "state.json"), JSON.stringify({ format: FORMAT, spec, qubes, lastXid, qubesd }));
}

function readState(file: string): Saved {
  try {
    const { format, ...saved } = JSON.parse(readFileSync(file, "utf8"));
    if (format === FORMAT) return { ...saved, spec: { ...DEFAULT_HOST, ...saved.spec } };
  } catch {
    // Reported below.
  }
  throw new Error(`${file} is damaged, or from another version of qvm-gpu-sim. Use a new --dir.`);
}
