import { existsSync, readFileSync } from "node:fs";

const SHARED = "../shared";

export const hasShared = existsSync(`${SHARED}/nvidia/samples`);

export const capture = (name) => readFileSync(`${SHARED}/debian/captures/${name}.txt`, "utf8");

/** The samples whose path starts so, each with its text and the values to find in it. */
export function samples(prefix) {
  if (!hasShared) return [];
  const read = (file) => readFileSync(`${SHARED}/nvidia/samples/${file}`, "utf8");
  return read("index.jsonl")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line))
    .filter(({ file }) => file.startsWith(prefix))
    .map(({ file, expect }) => ({ file, values: expect, text: read(file) }));
}
