/**
 * Nothing is minified, and in dom0 the libraries stay in files of their own, so that
 * a reader can tell our code from theirs.
 */
import { createHash } from "node:crypto";
import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { type BuildOptions, build } from "esbuild";
import { COMMANDS } from "../dom0-agent/cli/commands.ts";
import { version } from "../package.json";
import { commandFile, LOADER } from "./dom0-files.ts";
import { LIBRARY_LICENCES, libraryLicences } from "./licences.ts";
import { type Dom0File, filesNeededBy, splitDom0, WHOLE_LIBRARIES } from "./split.ts";

const common = {
  bundle: true,
  platform: "node",
  target: "node20",
  format: "cjs",
  // One other character would make V8 decode the file and hold it at twice the size.
  charset: "ascii",
  preserveSymlinks: true,
  metafile: true,
  logLevel: "warning",
  define: { "import.meta.dirname": "__dirname" },
} satisfies BuildOptions;

const command = { banner: { js: "#!/usr/bin/env node" } };

export async function bundle(folder: string): Promise<void> {
  const one = (entry: string, file: string, options: Omit<BuildOptions, "metafile"> = {}) =>
    build({ ...common, ...options, entryPoints: [entry], outfile: join(folder, file) });
  const libraries = Promise.all(WHOLE_LIBRARIES.map((name) => one(name, `vendor/${name}.cjs`)));
  const others = Promise.all([
    one("vm-agent/agent.ts", "guest/agent.cjs"),
    one("vm-agent/health.ts", "guest/health.cjs"),
    ...readdirSync("simulator/bin").map((file) =>
      one(`simulator/bin/${file}`, `sim/${file.replace(/\.ts$/, ".cjs")}`, {
        ...command,
        mainFields: ["module", "main"],
      }),
    ),
  ]);
  const [split, ...built] = await Promise.all([splitDom0(), libraries, others]);
  const whole = WHOLE_LIBRARIES.map((name) => `vendor/${name}.cjs`).map((name) => ({
    name,
    code: readFileSync(join(folder, name), "utf8"),
  }));
  const buildLine = writeAsOneBuild(folder, [...split, ...whole]);
  await one(LOADER, "qvm-gpu.cjs", { banner: { js: loaderHead(buildLine, split) } });
  cpSync("rpc-policy/services", join(folder, "guest"), { recursive: true });
  writeFileSync(join(folder, LIBRARY_LICENCES), libraryLicences(built.flat().map(({ metafile }) => metafile)));
}

function loaderHead(buildLine: string, files: Dom0File[]): string {
  const rows = COMMANDS.map(({ name }) => commandFile(name)).map(
    (file) => `  "${file}": ${JSON.stringify(filesNeededBy(file, files).sort()).replaceAll(",", ", ")},\n`,
  );
  return `${command.banner.js}
"use strict";
const BUILD_LINE = ${JSON.stringify(buildLine)};
const FILES_OF_COMMANDS = {\n${rows.join("")}};`;
}

/** Starts each file with the same line, by which the loader refuses a mix of two builds. Gives that line. */
function writeAsOneBuild(folder: string, files: { name: string; code: string }[]): string {
  const hash = createHash("sha256");
  for (const { name, code } of files.toSorted((a, b) => (a.name < b.name ? -1 : 1))) hash.update(name).update(code);
  const line = `// qvm-gpu ${version}, build ${hash.digest("hex").slice(0, 16)}\n`;
  for (const { name, code } of files) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), line + inAscii(code));
  }
  return line;
}

/** The loader reads the files as Latin-1, and the bundlers leave comments and regular expressions as they are. */
const inAscii = (code: string) =>
  code.replace(/[\x80-\uffff]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
