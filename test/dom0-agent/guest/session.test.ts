/** What a guest can do with the streams themselves. A shell script stands in for qrexec-client. */
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { pushAgent } from "../../../dom0-agent/guest/push.ts";
import { withSession } from "../../../dom0-agent/guest/session.ts";

const LINGER = "exec sleep 600";
const answer = `echo 'qvm-gpu {"v":1,"id":1,"type":"result","value":[]}'`;
const heartbeat = `echo 'qvm-gpu {"v":1,"id":1,"type":"progress","progress":{"stage":"working","percent":null,"lines":[]}}'`;

function guestRuns(script) {
  const folder = mkdtempSync(join(tmpdir(), "qvm-gpu-test-"));
  writeFileSync(join(folder, "client"), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  vi.stubEnv("QVM_GPU_QREXEC_CLIENT", join(folder, "client"));
  vi.stubEnv("QVM_GPU_SYSROOT", folder);
  onTestFinished(() => {
    vi.unstubAllEnvs();
    rmSync(folder, { recursive: true });
  });
}

const codeOf = (promise) => promise.catch((error) => error.findings[0].code);
const ask = (options) => withSession("evil", "gpu.Agent", options, (session) => session.ask("gpus"));

test.each([
  ["closes its output and lingers", `exec >&- 2>&-; ${LINGER}`, { silenceMs: 200 }],
  ["prints only what is no frame", "while echo noise; do sleep 0.02; done", { silenceMs: 200 }],
  ["stays lively and never answers", `while ${heartbeat}; do sleep 0.02; done`, { probeMs: 200 }],
])("a guest that %s is given up", async (_, script, options) => {
  guestRuns(script);
  expect(await codeOf(ask(options))).toBe("guest-timeout");
});

test("a guest that answers and then lingers is hung up on", async () => {
  guestRuns(`${answer}; ${LINGER}`);
  expect(await ask({ silenceMs: 2 ** 40 })).toEqual([]);
});

test("endless empty lines count as bytes", async () => {
  guestRuns("exec yes ''");
  expect(await codeOf(ask({}))).toBe("guest-misbehaved");
});

test("a guest that never reads holds up neither a large request nor a push", async () => {
  guestRuns(LINGER);
  const file = { path: "/etc/big", base64: "A".repeat(1 << 20), mode: "644", owner: "root", group: null };
  const write = withSession("evil", "gpu.Agent", { silenceMs: 200 }, (session) => session.make("file", file));
  expect(await codeOf(write)).toBe("guest-timeout");
  const sha256 = "0".repeat(64);
  const runtime = { name: "node", sha256, parts: [{ path: "node", source: process.execPath, size: 1, sha256 }] };
  expect(await codeOf(pushAgent("evil", [runtime], [runtime], 200))).toBe("guest-timeout");
});
