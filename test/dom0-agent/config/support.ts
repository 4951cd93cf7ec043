import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { onTestFinished } from "vitest";
import { Failure } from "../../../dom0-agent/causes/finding.ts";
import { parseConfig } from "../../../dom0-agent/config/load.ts";

/** A folder with these files, which goes when the test ends. */
export function folderWith(files) {
  const folder = mkdtempSync(join(tmpdir(), "qvm-gpu-config-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** The findings of the Failure that `work` throws, or none. Any other error fails the test. */
export function findingsOf(work) {
  try {
    work();
    return [];
  } catch (error) {
    if (error instanceof Failure) return error.findings;
    throw error;
  }
}

export const specsOf = (text) => parseConfig(text, "c.yaml");
export const errorsOf = (text) => findingsOf(() => specsOf(text)).map(({ message }) => message);

/** A config of one qube, whose first key is on line 3, column 5. */
export const oneQube = (...lines) => `qubes:\n  gpu:\n${lines.map((line) => `    ${line}\n`).join("")}`;
export const specOf = (...lines) => specsOf(oneQube(...lines))[0];
