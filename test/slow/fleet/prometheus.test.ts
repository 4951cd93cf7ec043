/** The real promtool, on metrics that qvm-gpu wrote about a simulated host. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { DEBIAN } from "../../support/qubes.ts";
import { CHECKOUT, lacks } from "../../support/release.ts";
import { openSim } from "../../support/sim.ts";

const RULES = join(CHECKOUT, "fleet/prometheus/alerts.yaml");

describe.skipIf(lacks("promtool"))("Prometheus", () => {
  const metrics = {};
  let sim;

  async function measure(flags = []) {
    const file = join(sim.folder, "qvm-gpu.prom");
    await sim.qvmGpu(["health", "--start", "--metrics", file], { flags });
    return readFileSync(file, "utf8");
  }

  beforeAll(async () => {
    sim = openSim();
    const config = sim.config({ qubes: { gpu: DEBIAN } });
    expect(await sim.qvmGpu(["apply", "-c", config])).toMatchObject({ exitCode: 0 });
    metrics.healthy = await measure();
    metrics.broken = await measure(["--fault", "fallen-off-bus"]);
    await sim.admin("vm.property.Set+qrexec_timeout", "gpu", "60");
    metrics.drifted = await measure();
    metrics.unknown = await measure(["--fault", "old-agent"]);
  });
  afterAll(() => sim.remove());

  /** Holds each series at its value for 90 minutes. The test's clock starts at 0, and the checks' with it. */
  async function expectAlerts(text, alerts, checks = "0+60x90") {
    const series = [...text.matchAll(/^(qvm_gpu_.*) (\S+)$/gm)].map(([, name, value]) => ({
      series: name,
      values: name.includes("timestamp") ? checks : `${value}+0x90`,
    }));
    const firing = { expr: 'count by (alertname) (ALERTS{alertstate="firing"})', eval_time: "80m" };
    const samples = alerts.map((name) => ({ labels: `{alertname="${name}"}`, value: 1 }));
    const tests = [{ interval: "1m", input_series: series, promql_expr_test: [{ ...firing, exp_samples: samples }] }];
    const file = sim.write("rules.test.yaml", { rule_files: [RULES], tests });
    expect(series.length).toBeGreaterThan(5);
    expect((await execa("promtool", ["test", "rules", file], { all: true, reject: false })).all).toContain("SUCCESS");
  }

  test.for(["healthy", "unknown", "broken", "drifted"])(
    "promtool finds no fault in the metrics of a %s qube",
    async (name) => {
      expect(metrics[name]).toContain('qvm_gpu_status{qube="gpu"');
      await execa("promtool", ["check", "metrics"], { input: metrics[name] });
    },
  );

  test("a healthy qube raises no alert", () => expectAlerts(metrics.healthy, []));
  test("a broken qube raises one", () => expectAlerts(metrics.broken, ["QvmGpuBroken"]));
  test("drift raises one", () => expectAlerts(metrics.drifted, ["QvmGpuAtRisk"]));
  test("a qube that cannot be asked raises one", () => expectAlerts(metrics.unknown, ["QvmGpuUnknown"]));
  test("a qube that is not ours raises none for that", () =>
    expectAlerts(metrics.unknown.replace(/^(qvm_gpu_managed\S+) .*/m, "$1 0"), []));
  test("a file that is no longer written raises one", () =>
    expectAlerts(metrics.healthy, ["QvmGpuChecksStopped"], "0+0x90"));
  test("a hot GPU raises one", () =>
    expectAlerts(metrics.healthy.replace(/^(qvm_gpu_temperature_celsius\S+) .*/m, "$1 91"), ["QvmGpuHot"]));
});
