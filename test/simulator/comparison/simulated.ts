/** The simulated guest of a story. Its tools are run as the agent runs them, so no user namespace is needed. */
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { openSim } from "../../support/sim.ts";
import { runToolIn } from "../guest/qube.ts";

const HOST = {
  templates: [
    { name: "debian-12-xfce", distribution: "debian", version: "12" },
    { name: "fedora-44-xfce", distribution: "fedora", version: "44" },
    // As with the real one, its name does not tell that it has no kernel.
    { name: "debian-13-bare", distribution: "debian", version: "13", minimal: true },
  ],
};
const SOURCES = ["/etc/apt/sources.list", "/etc/apt/sources.list.d/qubes-r4.list"];

export async function openSimulated({ template: qube, past }) {
  const sim = openSim(HOST);
  const root = join(sim.dir, "running", qube, "root");
  const suffering = (fault) => sim.hold(["--fault", `${fault}:${qube}`]);
  const { admin, env } = await sim.hold();
  const run = (argv, variables) => runToolIn(root, argv, variables);
  const read = async (path) => (existsSync(root + path) ? readFileSync(root + path, "utf8") : "");
  const write = (path, text) => writeFileSync(root + path, text);

  // The real guests have the newest kernel that their mirror has, and Debian reaches its mirror by http.
  await admin("vm.Start", qube);
  if (qube.startsWith("fedora")) await run("dnf -y upgrade kernel");
  else {
    for (const list of SOURCES) write(list, (await read(list)).replaceAll("https:", "http:"));
    for (const verb of ["update", "dist-upgrade"]) await run(["apt-get", "-y", verb]);
  }
  await admin("vm.Shutdown+wait", qube);
  if (past) await (await suffering(past)).leave();

  return {
    run,
    admin: (method, payload) => admin(method, qube, payload),
    read,
    write,
    health: async (input) =>
      (await execa(env.QVM_GPU_QREXEC_CLIENT, ["-d", qube, "root:QUBESRPC gpu.Health dom0"], { input })).stdout,
    qvmGpu: (args, keys) => sim.qvmGpu([...args, "-c", sim.config({ qubes: { [qube]: keys } })]),
    async under(fault, work) {
      const session = await suffering(fault);
      await work();
      await session.leave();
    },
    close: sim.remove,
  };
}
