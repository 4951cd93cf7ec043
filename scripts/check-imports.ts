/** Fails when a source file imports what its part may not. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { forbiddenImports, PARTS } from "./import-rules.ts";

const files = Object.keys(PARTS).flatMap((part) =>
  readdirSync(part, { recursive: true, encoding: "utf8" })
    .filter((file) => file.endsWith(".ts"))
    .map((file) => join(part, file)),
);
const problems = files.flatMap((file) => forbiddenImports(file, readFileSync(file, "utf8")));

for (const problem of problems) console.error(problem);
console.log(`Import rules: ${files.length} files read, ${problems.length} forbidden imports.`);
process.exitCode = problems.length > 0 ? 1 : 0;
