/** The limits are far above what an honest guest sends. SECURITY.md quotes the figures that this prints. */
import { chmodSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { LIMITS } from "../../protocol/limits.ts";
import { createSim } from "../support/sim.ts";

const depthOf = (value) =>
  typeof value === "object" && value ? 1 + Math.max(0, ...Object.values(value).map(depthOf)) : 0;

test("eight GPUs and a full CUDA install stay within a quarter of each limit", async () => {
  const gpus = Array.from({ length: 8 }, (_, index) => ({ address: `0${index + 1}:00`, id: "10de:2684" }));
  const sim = createSim({ gpus });
  const devices = gpus.map(({ address }) => `${address}.0`);
  const big = {
    source: "debian-13-xfce",
    class: "standalone",
    devices,
    cuda: "toolkit",
    prime: true,
    containers: "docker",
  };
  const tap = sim.write(
    "calls/tap",
    '#!/bin/bash\nqrexec-client "$@" 2> "$0.$$.err" | tee "$0.$$.out"\nexit "$PIPESTATUS"\n',
  );
  chmodSync(tap, 0o755);
  const apply = ["qvm-gpu", "apply", "--json", "-c", sim.config({ qubes: { big } })];
  const { json } = await sim.run(["env", `QVM_GPU_QREXEC_CLIENT=${tap}`, ...apply]);
  expect(json.qubes[0].summary.gpuNames).toHaveLength(8);

  const folder = join(sim.folder, "calls");
  const read = (end) =>
    readdirSync(folder).flatMap((name) => (name.endsWith(end) ? readFileSync(join(folder, name), "latin1") : []));
  const calls = read(".out").map((text) => text.split("\n").filter(Boolean));
  const longest = (all) => Math.max(...all.map(({ length }) => length));
  const most = {
    lineBytes: longest(calls.flat()),
    totalBytes: longest(read(".out")),
    stderrBytes: longest(read(".err")),
    events: longest(calls),
  };
  const depth = Math.max(...calls.flat().map((line) => depthOf(JSON.parse(line.replace("qvm-gpu ", "")))));
  console.log({ ...most, depth });
  for (const [name, sent] of Object.entries(most)) expect(sent, name).toBeLessThan(LIMITS[name] / 4);
  expect(depth).toBeLessThan(LIMITS.depth);
});
