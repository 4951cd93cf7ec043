import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { afterAll, expect, test } from "vitest";

const COMMAND = join(import.meta.dirname, "../../../../dist/qvm-gpu.cjs");
const LOG = "NVRM: GPU 0000:00:06.0: GPU has fallen off the bus. \x1b]0;title\x07\u202e\nNo devices were found\n";

const folder = mkdtempSync(join(tmpdir(), "qvm-gpu-explain-"));
afterAll(() => rmSync(folder, { recursive: true }));
writeFileSync(join(folder, "dmesg.txt"), LOG);
writeFileSync(join(folder, "dmesg.gz"), gzipSync(LOG));

const explain = (args, input = "") =>
  spawnSync(process.execPath, [COMMAND, "explain", ...args], { cwd: folder, input, encoding: "utf8" });

test("a file gives one JSON document, and exit 0", () => {
  const { status, stdout } = explain(["dmesg.txt", "--json"]);
  expect(status).toBe(0);
  expect(JSON.parse(stdout)).toMatchObject({
    version: 1,
    findings: [{ code: "fallen-off-bus", severity: "critical", symptoms: [{ code: "rm-init-failed" }] }],
  });
});

test("standard input gives the cause, its evidence and its fix, and nothing that a terminal acts on", () => {
  const { status, stdout } = explain([], LOG);
  expect(status).toBe(0);
  expect(stdout).toMatch(/\[fallen-off-bus\]\n {2}\| NVRM: GPU .*Symptom: .*Fix: Power the machine off/s);
  expect(stdout).not.toMatch(/[^\P{C}\n]/u);
});

test("a log with no known cause says so", () => {
  const { status, stdout } = explain(["-"], "usb 1-1: new device\n");
  expect(status).toBe(0);
  expect(stdout).toMatch(/^No known cause/);
  expect(JSON.parse(explain(["--json"]).stdout)).toEqual({ version: 1, findings: [] });
});

test.each([
  ["absent.txt", "there is no such file"],
  [".", "it is a folder"],
  ["dmesg.gz", "it is compressed or binary"],
])("%s gives exit 1: %s", (file, reason) => {
  const { status, stdout } = explain([file, "--json"]);
  expect(status).toBe(1);
  expect(JSON.parse(stdout).findings).toMatchObject([
    { code: "log-unreadable", message: `${file} cannot be read: ${reason}.` },
  ]);
});

test("two files are bad usage", () => {
  expect(explain(["dmesg.txt", "dmesg.txt"]).status).toBe(2);
});
