import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { execa } from "execa";
import { afterAll, expect, test } from "vitest";
import { COMMANDS } from "../../dom0-agent/cli/commands.ts";
import { example } from "../support/qubes.ts";

const BUILT = resolve(import.meta.dirname, "../../dist/qvm-gpu.cjs");
const empty = mkdtempSync(join(tmpdir(), "qvm-gpu-test-"));
afterAll(() => rmSync(empty, { recursive: true }));

const outsideQubes = (...args) =>
  execa(process.execPath, [BUILT, ...args], { reject: false, extendEnv: false, env: { QVM_GPU_SYSROOT: empty } });

test("the help lists every command, with examples, in 80 columns", async () => {
  const { stdout, exitCode } = await outsideQubes("--help");
  expect(exitCode).toBe(0);
  for (const { name } of COMMANDS) expect(stdout).toContain(`\n  ${name} `);
  const apply = (await outsideQubes("apply", "--help")).stdout;
  expect(apply).toContain("Examples:\n  qvm-gpu apply");
  expect(`${stdout}\n${apply}`.split("\n").filter((line) => line.length > 80)).toEqual([]);
});

test.each([
  [["aply"], 2, /Did you mean apply/],
  [["apply", "--yse"], 2, /Did you mean --yes/],
  [["apply", "--max-concurrency", "0"], 2, /whole number/],
  [["switch"], 2, /argument 'qube'/],
  [["health", "--bogus"], 3, /--bogus/],
  [["apply"], 2, /qvm-gpu init/],
  [["apply", "-c", example("standalone")], 1, /not a Qubes OS dom0/],
  [["status"], 1, /not a Qubes OS dom0/],
])("%j exits %d with a cause and a fix", async (args, code, words) => {
  const { exitCode, stdout, stderr } = await outsideQubes(...args);
  expect({ exitCode, stdout }).toEqual({ exitCode: code, stdout: "" });
  expect(stderr).toMatch(words);
  expect(stderr).toContain("Fix: ");
  expect(existsSync(join(empty, "var"))).toBe(false);
});

test.each(["apply", "switch", "rollback", "remove"])(
  "with --json, bad usage of %s has its usual fields",
  async (name) => {
    const { stdout } = await outsideQubes(name, "--json", "--bogus");
    expect(JSON.parse(stdout)).toMatchObject({ version: 1, changed: false, qubes: [], findings: [{ code: "usage" }] });
  },
);
