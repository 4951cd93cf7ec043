/** The agent's trial of Podman, on the real one. Its CDI file describes no real device. */
import { readdirSync, rmSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { newQube } from "../../vm-agent/qube.ts";

const cdiFile = (version) => `cdiVersion: ${version}
kind: nvidia.com/gpu
devices:
  - name: all
    containerEdits: { deviceNodes: [{ path: /dev/null }] }
`;

/** Podman gets the qube's /run, and shared memory of its own. */
const PODMAN = `exec /usr/bin/unshare --mount sh -c 'mount --bind "$0/run" /run && mount -t tmpfs shm /dev/shm && exec /usr/bin/podman "$@"' "$R" "$@"`;

test.each([
  [true, "a file that it reads", { "/run/cdi/nvidia.yaml": cdiFile("0.3.0") }],
  [false, "a file of too new a format", { "/run/cdi/nvidia.yaml": cdiFile("99.0.0") }],
  [false, "no file", {}],
])("that Podman accepts the GPU is %s with %s", async (acceptsGpu, _, files) => {
  const qube = newQube(files);
  // The agent must see what Podman leaves running.
  rmSync(`${qube.root}/proc`, { recursive: true });
  symlinkSync("/proc", `${qube.root}/proc`);
  qube.tool("podman", PODMAN);
  qube.tool("rm", 'exec /bin/rm "$1" "$2" "$R$3"');
  const answer = await qube.call().probe("engine", { engine: "podman", patience: 120 });
  expect(answer, JSON.stringify(answer)).toMatchObject({ state: "done", acceptsGpu });
  expect(readdirSync(`${qube.root}/run`).filter((name) => name.includes("qvm-gpu"))).toEqual([]);
});
