import { join } from "node:path";
import { expect, test } from "vitest";
import { createSim } from "../../support/sim.ts";

const POLICY = `admin.vm.List * mgmt dom0 allow target=dom0
admin.vm.List * mgmt @tag:created-by-mgmt allow target=dom0
admin.vm.Create.AppVM +debian-13-xfce mgmt dom0 allow target=dom0
admin.Events * mgmt dom0 allow target=dom0
admin.Events * mgmt @tag:created-by-mgmt allow target=dom0
qubes.VMShell + mgmt @tag:created-by-mgmt allow user=root
`;

test("a management qube sees and reaches only what the policy allows", async () => {
  const sim = createSim();
  const trace = join(sim.folder, "trace");
  const flags = ["--from", "mgmt", "--policy", sim.write("mgmt.policy", POLICY), "--trace", trace];
  const events = sim.start(["qrexec-client-vm", "dom0", "admin.Events"], { flags: flags.slice(0, 4) });
  await new Promise((established) => events.stdout.once("data", established));
  await sim.admin("vm.tag.Set+secret", "sys-net");

  const script = `
    qubesdb-read /name; ls "$QVM_GPU_SYSROOT" | xargs; test -e "$QVM_GPU_QUBESD_SOCKET" || echo no socket
    printf 'name=own label=red' | qrexec-client-vm dom0 admin.vm.Create.AppVM+debian-13-xfce >/dev/null
    qrexec-client-vm own qubes.VMShell; qrexec-client-vm sys-net qubes.VMShell; echo $?
    qrexec-client-vm dom0 admin.vm.List | tail -c +3 | cut -d' ' -f1,3`;
  const { stdout, stderr } = await sim.run(["sh", "-c", script], { flags });
  expect(stdout).toBe("mgmt\netc usr\nno socket\n126\ndom0 state=Running\nown state=Running\n");
  expect(stderr).toBe("Request refused\n");
  expect(sim.trace(trace).map(({ allowed, rule }) => [allowed, rule])).toEqual([
    [true, "30-qvm-gpu.policy:3"],
    [true, "30-qvm-gpu.policy:6"],
    [false, "no matching rule found"],
    [true, "30-qvm-gpu.policy:1"],
  ]);
  events.kill();
  expect((await events).stdout).toContain("own\0domain-start\0");
  expect((await events).stdout).not.toContain("sys-net");
});
