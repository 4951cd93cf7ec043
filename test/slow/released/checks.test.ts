/** A qube keeps the released agent until its next apply, and a management qube keeps the released policy. */
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { resultsOf } from "../../support/checks.ts";
import { eventually, startDaemon } from "../../support/daemon.ts";
import { MONITOR, ROLE_QUBES } from "../../support/management.ts";
import { codesOf, command, DEBIAN, succeeds } from "../../support/qubes.ts";
import { lacksHistory, releasedBuild } from "../../support/released.ts";
import { createSim } from "../../support/sim.ts";

const QUBES = { gpu: { ...DEBIAN, class: "standalone", cuda: "runtime", prime: true } };

describe.skipIf(lacksHistory)("the released", () => {
  const { releasedOn } = releasedBuild();

  test("agent answers health and the daemon, and test asks for a newer one", async () => {
    const sim = createSim();
    await sim.hold();
    await succeeds(releasedOn(sim), ["apply"], QUBES);
    await sim.admin("vm.Start", "gpu");
    expect((await succeeds(sim, ["health"])).of("gpu")).toMatchObject({ status: "ok", findings: [] });

    const daemon = startDaemon(sim);
    await eventually(() => daemon.status("gpu")).toBe("ok");
    await daemon.stop();
    expect(daemon.log()).toMatch(/: checks: module passed, smi passed, cuda unchecked \(The qube's agent is older/);
    expect(sim.notifications()).toEqual([]);

    const tested = await command(sim, ["test"]);
    expect([tested.exitCode, codesOf(tested.of("gpu"))]).toEqual([1, ["agent-outdated"]]);
    expect(resultsOf((await succeeds(sim, ["apply", "--yes"], QUBES)).of("gpu")).cuda).toBe("passed");
    expect((await succeeds(releasedOn(sim), ["health", "gpu"], QUBES)).of("gpu").status).toMatch(/ok|warning/);
  });

  test("policy allows the manager's test and full checks, and no monitor is refused a call", async () => {
    const sim = createSim({ qubes: ROLE_QUBES });
    await sim.hold();
    const config = sim.config({ qubes: QUBES });
    const policy = sim.write("released.policy", (await command(releasedOn(sim), ["policy"], config)).policy);
    const trace = join(sim.folder, "trace");
    const from = (qube) => ["--from", qube, "--policy", policy, "--trace", trace];
    await succeeds(sim, ["apply"], config, from("gpu-mgmt"));
    expect(resultsOf((await succeeds(sim, ["test"], config, from("gpu-mgmt"))).of("gpu")).soak).toBe("passed");

    await sim.hold(["--fault", "cuda-init-failed"]);
    await sim.admin("vm.Start", "gpu");
    for (const [qube, status] of [
      [MONITOR, "ok"],
      ["gpu-mgmt", "critical"],
    ]) {
      const daemon = startDaemon({ ...sim, start: (line) => sim.start(line, { flags: from(qube) }) }, ["-c", config]);
      await eventually(() => daemon.status("gpu")).toBe(status);
      await daemon.stop();
    }
    expect(codesOf((await command(sim, ["test"], config, from(MONITOR))).of("gpu"))).toEqual(["policy-denied"]);
    expect(sim.trace(trace).filter(({ allowed, service }) => allowed === false && service?.startsWith("gpu."))).toEqual(
      [],
    );
  });
});
