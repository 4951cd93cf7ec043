/** QREXEC_CHECKOUTS names checkouts of QubesOS/qubes-core-qrexec, with colons between them. */
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { execa } from "execa";
import { afterAll, beforeAll, expect, test } from "vitest";
import { decide } from "../../simulator/policy/decide.ts";
import { loadPolicy } from "../../simulator/policy/load.ts";
import { openSim } from "../support/sim.ts";

const CHECKOUTS = process.env.QREXEC_CHECKOUTS?.split(":") ?? [];
const CONFIG = {
  base: { source: "debian-13-xfce", devices: ["01:00.0"], keep_devices: false },
  app: { source: "base", class: "app", devices: ["01:00.0"], label: "purple" },
  mine: { devices: ["01:00.0"], full_desktop: true },
};
const qube = (tags = [], running = true) => ({ type: "AppVM", tags, running });
const QUBES = {
  dom0: { ...qube(), type: "AdminVM" },
  base: qube(["created-by-gpu-mgmt"], false),
  app: qube(["created-by-gpu-mgmt"]),
  ...Object.fromEntries(["gpu-mgmt", "gpu-monitor", "debian-13-xfce", "mine", "vault"].map((name) => [name, qube()])),
};
const QUBESD = "DEFAULT in dom0";

const INTENDED = {
  "gpu-mgmt app qubes.VMShell +": "root in app",
  "gpu-mgmt mine gpu.Agent +": "root in mine",
  "gpu-mgmt base gpu.Agent +": "deny",
  "gpu-mgmt base admin.vm.Start +": QUBESD,
  "gpu-mgmt base admin.Events +domain-shutdown": QUBESD,
  "gpu-mgmt dom0 admin.Events +": "deny",
  "gpu-mgmt debian-13-xfce admin.vm.volume.CloneFrom +root": QUBESD,
  "gpu-mgmt debian-13-xfce admin.vm.volume.CloneTo +root": "deny",
  "gpu-mgmt debian-13-xfce admin.vm.Start +": "deny",
  "gpu-mgmt debian-13-xfce qubes.VMShell +": "deny",
  "gpu-mgmt dom0 qubes.VMShell +": "deny",
  "gpu-mgmt dom0 admin.vm.Create.AppVM +base": QUBESD,
  "gpu-mgmt dom0 admin.vm.Create.AppVM +debian-13-xfce": "deny",
  "gpu-mgmt app admin.vm.property.Set +netvm": "deny",
  "gpu-mgmt app admin.vm.property.Set +template": "deny",
  "gpu-mgmt app admin.vm.tag.Set +backup-restore-mgmt": "deny",
  "gpu-mgmt app admin.vm.device.pci.Attach +dom0+00_14.0": "deny",
  "gpu-mgmt mine admin.vm.feature.Set +gui-emulated": QUBESD,
  "gpu-mgmt mine admin.vm.feature.Get +vm-config.secret": "deny",
  "gpu-mgmt mine admin.vm.volume.CloneFrom +private": "deny",
  "gpu-mgmt mine admin.vm.Remove +": "deny",
  "gpu-monitor app gpu.Health +": "root in app",
  "gpu-monitor base gpu.Health +": "deny",
};

const sim = openSim();
const folders = {};
afterAll(sim.remove);
beforeAll(async () => {
  const config = sim.config({ qubes: CONFIG });
  const hosts = { "4.3": openSim({ release: "4.3" }), "4.2": openSim({ release: "4.2" }) };
  const policies = { default: "" };
  for (const [release, host] of Object.entries(hosts)) {
    policies[release] = (await host.qvmGpu(["policy", "-c", config]).finally(host.remove)).stdout;
  }
  const offline = ["env", `QVM_GPU_QUBESD_SOCKET=${sim.folder}/none`, "qvm-gpu", "policy", "-c", config];
  policies.unpinned = (await sim.run(offline)).stdout;
  for (const [name, policy] of Object.entries(policies)) {
    sim.write(`${name}/30-qvm-gpu.policy`, policy);
    folders[name] = dirname(sim.write(`${name}/90-qvm-gpu.policy`, readFileSync("rpc-policy/90-qvm-gpu.policy")));
  }
});

/** The intended ones, and every call that any of the policies names, from and to every qube. */
function questions() {
  const rules = Object.values(folders).flatMap((folder) => loadPolicy(folder).rules);
  const calls = new Set(rules.map(({ service, argument }) => `${service} ${argument.replace("*", "+any")}`));
  const pairs = ["gpu-mgmt", "gpu-monitor", "app"].flatMap((from) => Object.keys(QUBES).map((to) => `${from} ${to}`));
  const lines = [...Object.keys(INTENDED), ...pairs.flatMap((pair) => [...calls].map((call) => `${pair} ${call}`))];
  return lines
    .map((line) => line.split(" "))
    .map(([source, target, service, argument]) => ({ source, target, service, argument }));
}

function simulated(folder) {
  const [policy, qubes] = [loadPolicy(folder), new Map(Object.entries(QUBES))];
  const decisions = questions().map((question) => decide(policy, qubes, question));
  return decisions.map(({ outcome, user, target }) => (outcome === "allow" ? `${user} in ${target}` : outcome));
}

test.each(["4.3", "4.2", "unpinned"])("the %s policy allows what is meant, and nothing on other qubes", (name) => {
  const answers = simulated(folders[name]);
  expect(Object.fromEntries(Object.keys(INTENDED).map((line, index) => [line, answers[index]]))).toEqual(INTENDED);
  const allowed = questions().filter((_, index) => answers[index] !== "deny");
  expect(allowed.filter(({ source, target }) => source === "app" || ["vault", "gpu-monitor"].includes(target))).toEqual(
    [],
  );
  expect(allowed.filter(({ source, service }) => source === "gpu-monitor" && service !== "gpu.Health")).toEqual([]);
  expect(allowed.some(({ service, argument }) => service.endsWith(".Assign") && argument === "+any")).toBe(
    name === "unpinned",
  );
});

test("the default policy allows nothing", () => {
  expect(new Set(simulated(folders.default))).toEqual(new Set(["deny"]));
});

test.skipIf(CHECKOUTS.length === 0)("the real engine decides each of those questions alike", async () => {
  const input = JSON.stringify({ qubes: QUBES, questions: questions() });
  for (const checkout of CHECKOUTS) {
    for (const folder of Object.values(folders)) {
      const { stdout } = await execa("python3", [join(import.meta.dirname, "ask-engine.py"), checkout, folder], {
        input,
      });
      expect(JSON.parse(stdout), `${checkout} on ${folder}`).toEqual(simulated(folder));
    }
  }
});
