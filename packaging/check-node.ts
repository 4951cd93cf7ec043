/** npm run check-node -- FOLDER|- [--packages FOLDER | --runtime ARCHIVE] */
import { existsSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { parseArgs } from "node:util";
import { sha256 } from "./checksum.ts";
import { ORIGIN_OPTIONS, unpackRuntime } from "./node/origin.ts";

type Sums = Map<string, string>;

const USAGE = `Name the folder that holds the installed Node, such as /usr/local/lib/qvm-gpu.
  Or name -, and pipe in what "sha256sum node lib/*" prints there.`;

const work = mkdtempSync(join(tmpdir(), "qvm-gpu-check-"));
try {
  const { values, positionals } = parseArgs({ options: ORIGIN_OPTIONS, allowPositionals: true });
  const [place, ...others] = positionals;
  if (!place || others.length > 0) throw new Error(USAGE);
  const installed = place === "-" ? parseSums(await text(process.stdin)) : sumsIn(place);
  if (!installed.has("node")) throw new Error(`There is no node in ${place === "-" ? "the input" : place}.\n${USAGE}`);
  const original = sumsIn((await unpackRuntime(values, work)).folder);
  const origin = values.runtime ?? "conda-forge's pinned packages";
  const faults = differences(installed, original);
  if (faults.length > 0) throw new Error(`This is not the Node of ${origin}:\n  ${faults.join("\n  ")}`);
  console.log(`This is the Node of ${origin}. Files compared: ${original.size}.`);
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
} finally {
  rmSync(work, { recursive: true, force: true });
}

function sumsIn(folder: string): Sums {
  const libraries = existsSync(join(folder, "lib")) ? readdirSync(join(folder, "lib")) : [];
  const paths = ["node", ...libraries.map((name) => `lib/${name}`)].filter((path) => existsSync(join(folder, path)));
  return new Map(paths.map((path) => [path, sha256(join(folder, path))]));
}

function parseSums(listing: string): Sums {
  return new Map([...listing.matchAll(/^\\?(\w{64}) [ *](.+)$/gm)].map(([, sum = "", path = ""]) => [path, sum]));
}

function differences(installed: Sums, original: Sums): string[] {
  return [...new Set([...original.keys(), ...installed.keys()])].flatMap((path) => {
    if (!installed.has(path)) return `${path} is missing`;
    if (!original.has(path)) return `${path} does not belong to it`;
    return installed.get(path) === original.get(path) ? [] : `${path} differs`;
  });
}
