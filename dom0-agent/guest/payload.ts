/** The files that dom0 puts into a qube. */
import { createHash } from "node:crypto";
import { createReadStream, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { AGENT_FILES, type AgentFile } from "../../protocol/installation.ts";
import { runtimeFiles } from "./runtime.ts";

export interface PayloadFile {
  name: AgentFile;
  sha256: string;
  parts: Part[];
}

interface Part {
  path: string;
  source: string;
  size: number;
  sha256: string;
}

const SCRIPTS = (Object.keys(AGENT_FILES) as AgentFile[]).filter((name) => name !== "node");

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
    const source = join(import.meta.dirname, "guest", name);
    const bytes = readFileSync(source);
    const sha256 = sha256Of(bytes);
    return { name, sha256, parts: [{ path: name, source, size: bytes.length, sha256 }] };
  });
  return knownScripts;
}

/** Node and its libraries are one file to the agent, so they are replaced together. */
async function runtime(): Promise<PayloadFile> {
  const parts = await Promise.all((await runtimeFiles()).map(([path, source]) => readPart(path, source)));
  const list = parts.map(({ sha256, path }) => `${sha256}  ${path}\n`).join("");
  return { name: "node", sha256: parts.length === 1 && parts[0] ? parts[0].sha256 : sha256Of(list), parts };
}

async function readPart(path: string, source: string): Promise<Part> {
  const hash = createHash("sha256");
  for await (const chunk of createReadStream(source, { highWaterMark: 1 << 20 })) hash.update(chunk);
  return { path, source, size: statSync(source).size, sha256: hash.digest("hex") };
}

const sha256Of = (content: Buffer | string) => createHash("sha256").update(content).digest("hex");
