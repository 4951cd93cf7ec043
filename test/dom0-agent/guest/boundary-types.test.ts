import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { execa } from "execa";
import { expect, onTestFinished, test } from "vitest";

const PRELUDE = `import * as boundary from ${JSON.stringify(resolve("dom0-agent/boundary/untrusted.ts"))};
import type { GuestCall } from ${JSON.stringify(resolve("dom0-agent/qubes/qrexec.ts"))};
declare const call: GuestCall, reply: Extract<boundary.CheckedReply, { type: "result" }>, feature: boundary.Untrusted<string>;
export const allowed: string = boundary.checkedFeature(feature);`;

const TRESPASSES = [
  "call.stdout;",
  "call.stderr;",
  "call.untrustedOutput.stdout;",
  "call.untrustedOutput[Symbol('untrusted')];",
  "call.untrustedOutput[boundary.RAW];",
  "reply.value;",
  "reply.untrustedValue.gpus;",
  "feature.trim();",
  "process.stdout.write(feature);",
  "feature as string;",
];

test("the compiler refuses each way to a guest's bytes but the checked one", async () => {
  const folder = mkdtempSync(join(tmpdir(), "qvm-gpu-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, "trespass.ts"), [PRELUDE, ...TRESPASSES].join("\n"));
  const compilerOptions = { typeRoots: [resolve("node_modules/@types")] };
  const project = { extends: resolve("tsconfig.json"), compilerOptions, include: ["trespass.ts"] };
  writeFileSync(join(folder, "tsconfig.json"), JSON.stringify(project));
  const { stdout } = await execa(resolve("node_modules/.bin/tsc"), ["-p", folder, "--pretty", "false"], {
    reject: false,
  });
  const lines = [...stdout.matchAll(/trespass\.ts\((\d+),/g)].map(
    ([, line]) => Number(line) - PRELUDE.split("\n").length - 1,
  );
  expect([...new Set(lines)].map((line) => TRESPASSES[line])).toEqual(TRESPASSES);
});

test("no code in dom0 digs the wrapper's key out at run time", () => {
  const files = readdirSync("dom0-agent", { recursive: true }).filter((file) => file.endsWith(".ts"));
  const digs = (file) => /getOwnPropertySymbols|Reflect\.ownKeys/.test(readFileSync(join("dom0-agent", file), "utf8"));
  expect(files.filter(digs)).toEqual([]);
});
