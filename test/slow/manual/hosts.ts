/** The hosts that the manual's pages take for granted. Each is made once, and copied for whoever asks for it. */
import { cpSync, existsSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { execa } from "execa";
import { expect } from "vitest";
import { PILLAR } from "../../dom0-agent/salt/support.ts";
import { openSim, SIM } from "../../support/sim.ts";

const card = { address: "01:00", id: "10de:2684" };
const work = { name: "work", template: "debian-13-xfce" };
const manager = { name: "gpu-mgmt", template: "fedora-43-xfce", running: true };

const HOSTS = {
  /** dom0's driver has the card, and there is no config. */
  stock: { gpus: [{ ...card, hidden: false }] },
  hidden: {},
  /** The template debian-13-nv and the app qube gpu, as init suggests them, are verified and halted. */
  working: { commands: ["init", "apply"] },
  /** Commands run in gpu-mgmt, with the config of `working`, under the policy that qubes-policy was last given. */
  manager: { qubes: [work, manager], commands: ["init"] },
};
const originals = new Map();

export async function hostOf(kind, onTestFinished) {
  expect(Object.keys(HOSTS)).toContain(kind);
  if (!originals.has(kind)) originals.set(kind, make(HOSTS[kind]));
  const original = await originals.get(kind);
  const sim = openSim();
  onTestFinished(sim.remove);
  await execa("cp", ["-a", original.dir, sim.dir]);
  addFiles(sim);
  if (kind !== "manager") return sim;
  cpSync(join(sim.sysroot, "etc/qvm-gpu"), join(sim.dir, "from", manager.name, "etc/qvm-gpu"), { recursive: true });
  // Each Admin API call is a process, and Perl starts many times faster than Node.
  if (existsSync("/usr/bin/perl"))
    symlinkSync(resolve("test/support/quick-client-vm"), join(sim.folder, "bin/qrexec-client-vm"));
  return { ...sim, flags: ["--from", manager.name, "--policy", sim.write("installed.policy", "")] };
}

export async function removeHosts() {
  for (const original of originals.values()) await (await original).remove();
}

async function make({ commands = [], ...host }) {
  const sim = openSim({ gpus: [card], qubes: [work], ...host });
  await sim.state();
  for (const command of commands) {
    const { exitCode, stdout, stderr } = await sim.qvmGpu([command, "--yes"]);
    expect(exitCode, stdout + stderr).toBe(0);
  }
  return sim;
}

/** The test's folder is the reader's home, their clone and their unpacked tarball, with the files that pages name. */
function addFiles(sim) {
  for (const name of ["dist", "examples"]) symlinkSync(resolve(name), join(sim.folder, name));
  const bin = join(sim.folder, "bin");
  mkdirSync(bin);
  const script = (name, line) => writeFileSync(join(bin, name), `#!/bin/sh\n${line}\n`, { mode: 0o755 });
  script("qvm-gpu-sim", `exec "${process.execPath}" "${SIM}" "$@"`);
  script("qubes-policy", 'cat > "$HOME/installed.policy"');
  sim.write("dmesg.txt", "NVRM: Xid (PCI:0000:00:06): 79, GPU has fallen off the bus.\n");
  sim.write("host/dom0/srv/user_pillar/nvd.sls", PILLAR.replace(/\{% elif.*\n.*\n/, ""));
  sim.write("host/dom0/srv/user_salt/top.sls", "user:\n  lab: [nvidia_driver, nvidia_driver.prime]\n");
}
