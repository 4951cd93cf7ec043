/**
 * This becomes qvm-gpu.cjs. It loads the other installed files, and nothing else does.
 *
 * An upgrade can replace those while a command runs, and some are needed only minutes into an install. So a command
 * reads all of its files when it starts, and runs each from memory once it needs it.
 */
import { readFileSync } from "node:fs";
import { Module } from "node:module";
import { dirname, join, posix } from "node:path";

// The build writes these two above this code.
/** The first line of every file of this build. */
declare const BUILD_LINE: string;
/** For each command's file, all the files that the command can ever load. */
declare const FILES_OF_COMMANDS: Record<string, string[]>;

/** What Node's own `require` calls to run a file's text. Unlike node:vm, it uses the compile cache. */
type Compilable = NodeJS.Module & { _compile(code: string, path: string): void };

const texts = new Map<string, Buffer>();
const modules = new Map<string, Compilable>();

function load(file: string): unknown {
  const loaded = modules.get(file);
  if (loaded) return loaded.exports;
  for (const needed of FILES_OF_COMMANDS[file] ?? []) read(needed);
  const path = join(import.meta.dirname, file);
  const compiled = new Module(path) as Compilable;
  compiled.require = (name: string) => (name.startsWith(".") ? load(posix.join(dirname(file), name)) : require(name));
  modules.set(file, compiled);
  compiled._compile(read(file).toString("latin1"), path);
  return compiled.exports;
}

function read(file: string): Buffer {
  const known = texts.get(file);
  if (known) return known;
  const path = join(import.meta.dirname, file);
  const text = readFileSync(path);
  if (text.toString("latin1", 0, BUILD_LINE.length) !== BUILD_LINE)
    throw new Error(`${path} is from another version of qvm-gpu. If an upgrade is under way, try again after it.`);
  texts.set(file, text);
  return text;
}

try {
  load("shared/base.cjs");
} catch (error) {
  process.stderr.write(`qvm-gpu cannot start: ${error instanceof Error ? error.message : error}\n`);
  // To a monitor, 3 is "unknown" and 1 would be a warning about the GPU.
  process.exitCode = process.argv.includes("health") ? 3 : 1;
}
