/** npm run package [-- [rpm] [tarball] [--out FOLDER] [--packages FOLDER | --runtime ARCHIVE]] */
import { copyFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { parseArgs } from "node:util";
import { sha256 } from "./checksum.ts";
import { ORIGIN_OPTIONS, unpackRuntime } from "./node/origin.ts";
import { buildRpm, requireRpmbuild } from "./rpm/build.ts";
import { buildTarball } from "./tarball/build.ts";

/** Each works in an empty folder of its own, and gives the path of what it made there. */
const BUILDERS = new Map([
  ["rpm", buildRpm],
  ["tarball", buildTarball],
]);

const work = mkdtempSync(join(tmpdir(), "qvm-gpu-package-"));
try {
  const options = { ...ORIGIN_OPTIONS, out: { type: "string" } } as const;
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  const unknown = positionals.find((kind) => !BUILDERS.has(kind));
  if (unknown !== undefined) {
    throw new Error(`There is no package "${unknown}". Name rpm or tarball, or neither to build both.`);
  }
  const isWanted = (kind: string) => positionals.length === 0 || positionals.includes(kind);
  if (isWanted("rpm")) await requireRpmbuild();
  const runtime = await unpackRuntime(values, join(work, "node"));
  const packages: string[] = [];
  for (const [kind, build] of BUILDERS) if (isWanted(kind)) packages.push(await build(join(work, kind), runtime));
  publish(packages, values.out ?? "release");
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
} finally {
  rmSync(work, { recursive: true, force: true });
}

function publish(packages: string[], folder: string): void {
  mkdirSync(folder, { recursive: true });
  for (const file of packages) copyFileSync(file, join(folder, basename(file)));
  const sums = packages.map((file) => `${sha256(file)}  ${basename(file)}\n`).join("");
  writeFileSync(join(folder, "SHA256SUMS"), sums);
  process.stdout.write(`${join(folder, "SHA256SUMS")}:\n${sums}`);
}
