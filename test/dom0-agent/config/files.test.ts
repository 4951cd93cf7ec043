import { symlinkSync } from "node:fs";
import { execaSync } from "execa";
import { expect, test } from "vitest";
import { createSim } from "../../support/sim.ts";

const config = (source) =>
  `{version: 1, qubes: {q: {source: debian-13-xfce, steps: [{file: /etc/f, source: ${source}}]}}}`;

function folderWithPipe() {
  const sim = createSim();
  execaSync("mkfifo", [`${sim.folder}/pipe`]);
  symlinkSync("/dev/zero", `${sim.folder}/device`);
  sim.write("empty.yaml", config("/dev/null"));
  return { ...sim, bash: (script) => sim.run(["bash", "-c", script], { cwd: sim.folder }) };
}

test("a pipe that nothing feeds, or a device, is refused as a source and as a config", async () => {
  const { bash, write } = folderWithPipe();
  for (const name of ["pipe", "device"]) write(`${name}.yaml`, config(name));
  const { stdout } = await bash(
    'for c in pipe.yaml device.yaml pipe device; do qvm-gpu plan -c $c 2>&1; echo "=$?"; done',
  );
  expect(stdout.match(/Cannot read.*?\.(?= |$)|^=\d+/gm)).toEqual([
    ...['Cannot read the source "pipe": it is a named pipe, not a file.', "=2"],
    ...['Cannot read the source "device": it is a device, not a file.', "=2"],
    ...[expect.stringMatching(/pipe: it is a named pipe that nothing writes to/), "=2"],
    ...[expect.stringMatching(/device: it is a device/), "=2"],
  ]);
});

test.for([
  "qvm-gpu plan -c <(cat empty.yaml)",
  "cat empty.yaml | qvm-gpu plan -c /dev/stdin",
  "{ head -c 9; sleep 0.2; cat; } < empty.yaml > pipe & qvm-gpu plan -c pipe",
])("%s is read", async (script) => {
  expect((await folderWithPipe().bash(script)).stdout).toContain("write /etc/f");
});
