/** The files that dom0 puts into a qube. Each is read or held open from the first look, as an upgrade may replace it. */
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { type FileHandle, open } from "node:fs/promises";
import { join } from "node:path";
import { AGENT_DIR, AGENT_FILES, type AgentFile } from "../../protocol/installation.ts";
import { unlessAbsent } from "../system-error.ts";
import { runtimeFiles } from "./runtime.ts";

export interface PayloadFile {
  name: AgentFile;
  sha256: string;
  parts: Part[];
}

interface Part {
  /** In the qube. */
  target: string;
  mode: 644 | 755;
  content(): Iterable<Buffer> | AsyncIterable<Buffer>;
  size: number;
  sha256: string;
}

/** Where a runtime waits until it has been seen to run. */
export const NEW_RUNTIME = `${AGENT_DIR}.new`;

const SCRIPTS = (Object.keys(AGENT_FILES) as AgentFile[]).filter((name) => name !== "node");
const readScript = (name: string) => readFileSync(join(import.meta.dirname, "guest", name));

/** Read as the command starts: a later version's agent might send what this version refuses. */
const scriptsAtStart = new Map(SCRIPTS.map((name) => [name, unlessAbsent(() => readScript(name))]));

const heldOpen: FileHandle[] = [];
let knownScripts: PayloadFile[] | undefined;
let knownRuntime: Promise<PayloadFile> | undefined;

export async function payload(): Promise<PayloadFile[]> {
  knownRuntime ??= runtime();
  return [await knownRuntime, ...scripts()];
}

/** Tells one agent from another without reading the runtime's 139 MB. */
export function agentIdentity(): string[] {
  return scripts().map(({ sha256 }) => sha256);
}

function scripts(): PayloadFile[] {
  knownScripts ??= SCRIPTS.map((name) => {
    const bytes = scriptsAtStart.get(name) ?? readScript(name);
    const sha256 = sha256Of(bytes);
    const mode = name.endsWith(".cjs") ? 644 : 755;
    const content = () => [bytes];
    return { name, sha256, parts: [{ target: AGENT_FILES[name], mode, content, size: bytes.length, sha256 }] };
  });
  return knownScripts;
}

/** Node and its libraries are one file to the agent, so they are replaced together. */
async function runtime(): Promise<PayloadFile> {
  const parts = await Promise.all((await runtimeFiles()).map(([path, source]) => readPart(path, source)));
  return { name: "node", sha256: parts.length === 1 && parts[0] ? parts[0].sha256 : sha256Of(sumsOf(parts)), parts };
}

async function readPart(name: string, source: string): Promise<Part & { name: string }> {
  const file = await open(source);
  // Node closes a file that nothing refers to, and takes that for a fault.
  heldOpen.push(file);
  const hash = createHash("sha256");
  for await (const chunk of chunksOf(file)) hash.update(chunk);
  return {
    name,
    target: `${NEW_RUNTIME}/${name}`,
    mode: 755,
    content: () => chunksOf(file),
    size: (await file.stat()).size,
    sha256: hash.digest("hex"),
  };
}

/** By position, since several qubes may be sent the same file at once. */
async function* chunksOf(file: FileHandle): AsyncGenerator<Buffer> {
  for (let position = 0; ; ) {
    const { buffer, bytesRead } = await file.read({ buffer: Buffer.allocUnsafe(1 << 20), position });
    if (bytesRead === 0) return;
    position += bytesRead;
    yield buffer.subarray(0, bytesRead);
  }
}

/** As sha256sum lists them. */
export const sumsOf = (files: { name: string; sha256: string }[]) =>
  files.map(({ sha256, name }) => `${sha256}  ${name}\n`).join("");

export const sha256Of = (content: Buffer | string) => createHash("sha256").update(content).digest("hex");
