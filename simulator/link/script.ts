import { writeFileSync } from "node:fs";

export function writeScript(file: string, code: string): void {
  writeFileSync(file, `#!/bin/sh\n${code}\n`, { mode: 0o755 });
}

export function quoted(...words: string[]): string {
  return words.map((word) => `'${word.replaceAll("'", "'\\''")}'`).join(" ");
}
