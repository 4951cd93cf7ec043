import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { decide } from "../../../simulator/policy/decide.ts";
import { parsePolicy } from "../../../simulator/policy/parse.ts";

const vectors = readFileSync("test/fixtures/qrexec/policy-vectors.jsonl", "utf8").trim().split("\n");

test.for(vectors.map((line) => JSON.parse(line)))("decides as the real engine: $note", (vector) => {
  const { note: _, policy, otherFiles, qubes, request, ...expected } = vector;
  const files = { "30-qvm-gpu.policy": policy, ...otherFiles };
  const parsed = parsePolicy(Object.keys(files), (name) => files[name]);
  expect({ target: null, user: null, ...decide(parsed, new Map(Object.entries(qubes)), request) }).toEqual(expected);
});
