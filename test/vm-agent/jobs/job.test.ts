import { rmSync } from "node:fs";
import { expect, test } from "vitest";
import { newQube, PATIENTLY, UNTIL_GO } from "../qube.ts";

const step = (run) => ({ run, unless: null, creates: null });
const stagesOf = (call) => call.progress.map(({ stage }) => stage);

async function started(qube, job) {
  const call = qube.call();
  void call.make("command", job);
  await expect.poll(() => qube.ran("sh").length, PATIENTLY).toBe(1);
  return call;
}

test.each([
  ["true", null],
  ["exit 3", { kind: "command-failed", detail: "sh exited with 3.", evidence: ["last words"] }],
])("a job that ends in `%s` outlives dom0, and a later call gets its outcome", async (ending, outcome) => {
  const qube = newQube();
  const job = step(`${UNTIL_GO}; echo last words; ${ending}`);
  const first = await started(qube, job);
  for (const pipe of [first.child.stdin, first.child.stdout]) pipe.destroy();
  first.child.kill("SIGHUP");

  const second = qube.call();
  const joined = second.make("command", job);
  await expect.poll(() => stagesOf(second), PATIENTLY).toContain("joining");
  qube.write("/go", "");
  expect(await joined).toEqual(outcome);
  expect(second.progress.flatMap(({ lines }) => lines)).toContain("last words");
  expect(qube.ran("sh")).toHaveLength(1);
  expect(await first.exited).toBe(0);
});

test("the lock dies with its holder, and checks never wait for it", async () => {
  const qube = newQube();
  const first = await started(qube, step(UNTIL_GO));
  const second = qube.call();
  const made = second.make("prime", { on: true });
  await expect.poll(() => stagesOf(second), PATIENTLY).toContain("joining");
  expect(await second.check("prime", { on: true })).toBe(false);
  first.child.kill("SIGKILL");
  expect(await made).toBeNull();
});

test("jobs that start at once take turns", async () => {
  const qube = newQube();
  const calls = [qube.call(), qube.call()];
  const alone = (name) => step(`mkdir busy && sleep 0.02 && rmdir busy # ${name}`);
  const jobs = calls.flatMap((call, index) => [1, 2, 3].map((job) => call.make("command", alone(`${index}.${job}`))));
  expect(await Promise.all(jobs)).toEqual(Array(6).fill(null));
  expect(qube.ran("sh")).toHaveLength(6);
});

test("settle accepts a degraded boot, and waits for a make that has lost its dpkg", async () => {
  const qube = newQube({ "/proc/9/comm": "make\n", "/proc/9/cmdline": "make\0modules\0KERNEL_UNAME=6.12" });
  qube.tool("systemctl", "echo degraded; exit 1");
  const call = qube.call();
  const settled = call.run("settle");
  await expect.poll(() => stagesOf(call), PATIENTLY).toContain("building");
  expect(qube.ran("sync")).toEqual([]);
  rmSync(`${qube.root}/proc/9`, { recursive: true });
  expect(await settled).toBeNull();
  expect(qube.ran("sync")).toHaveLength(1);
});

test("a daemon that a step leaves behind does not hold the job", async () => {
  const call = newQube().call();
  expect(await call.make("command", step(`(${UNTIL_GO}) &`))).toBeNull();
});
