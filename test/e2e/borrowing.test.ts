import { expect, test } from "vitest";
import { watchedHost } from "../support/borrowing.ts";
import { DEBIAN, succeeds } from "../support/qubes.ts";

test("a new qube builds on borrowed cores and is verified on its own, as the plan foretells", async () => {
  const { sim, boots, run, sizeOf } = await watchedHost();
  const qubes = { gpu: DEBIAN };
  const { stdout } = await sim.qvmGpu(["plan", "-c", sim.config({ qubes })]);
  expect(stdout).toContain("download:   about 3.1 GB (driver 370 MB, CUDA toolkit 2.7 GB,");
  expect(stdout).toMatch(/time: +about \d+ minutes; it borrows idle cores, .* 14 vCPUs and 7000 MiB/);
  expect(stdout).toMatch(/about 3.1 GB and take about \d+ minutes at 100 Mbit\/s.*Not counted: pending upgrades/);

  const { exitCode, json, stderr } = await run(["apply"], qubes);
  expect([exitCode, boots.gpu]).toEqual([0, ["14/7000", "2/4000"]]);
  expect(stderr).toContain("gpu: start: borrow idle cores: it builds with 14 vCPUs and 7000 MiB");
  expect(json.qubes[0].borrowed).toEqual({ vcpus: 14, memory: 7000 });
  expect(sizeOf("gpu")).toEqual({ vcpus: undefined, memory: "4000" });

  const again = await succeeds(sim, ["plan"], qubes);
  expect([again.estimate, again.of("gpu").estimate, again.of("gpu").borrowed]).toEqual([
    undefined,
    undefined,
    undefined,
  ]);
});
