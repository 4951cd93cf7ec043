/** npm run package [-- [rpm] [tarball] [--out FOLDER]] */
import { createHash } from "node:crypto";
import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { parseArgs } from "node:util";
import { buildRpm } from "./rpm/build.ts";
import { buildTarball } from "./tarball/build.ts";

/** Each works in an empty folder of its own, and gives the path of what it made there. */
const BUILDERS = new Map([
  ["rpm", buildRpm],
  ["tarball", buildTarball],
]);

const work = mkdtempSync(join(tmpdir(), "qvm-gpu-package-"));
try {
  const { values, positionals } = parseArgs({ options: { out: { type: "string" } }, allowPositionals: true });
  const packages: string[] = [];
  for (const kind of new Set(positionals.length > 0 ? positionals : BUILDERS.keys())) {
    const build = BUILDERS.get(kind);
    if (!build) throw new Error(`There is no package "${kind}". Name rpm or tarball, or neither to build both.`);
    packages.push(await build(join(work, kind)));
  }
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

function sha256(file: string): string {
  return createHash("sha256").update(readFileSync(file)).digest("hex");
}
