import { execaSync } from "execa";
import { afterAll, beforeAll, expect } from "vitest";
import { createSim, openSim } from "./sim.ts";

/** Applies `qubes` once for a file's tests and starts those in `running`. Each test then asks for a copy of that host. */
export function provisioned(qubes, running) {
  let original;
  beforeAll(async () => {
    original = openSim();
    const applied = await original.qvmGpu(["apply", "--yes", "-c", original.config({ qubes })]);
    expect(applied.exitCode, applied.stdout + applied.stderr).toBe(0);
    for (const qube of running) await original.admin("vm.Start", qube);
  });
  afterAll(() => original.remove());
  return () => {
    const sim = createSim();
    execaSync("cp", ["-a", original.dir, sim.dir]);
    return { ...sim, configFile: sim.config({ qubes }) };
  };
}
