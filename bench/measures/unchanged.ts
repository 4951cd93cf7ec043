import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { alternate } from "../alternate.ts";
import { ansibleSide } from "../ansible/side.ts";
import { ratio } from "../figure.ts";
import { GPU, openHost } from "../host.ts";
import { installed } from "../installed.ts";
import { makeInstant } from "../instant.ts";
import type { Measure } from "../measure.ts";
import { BARE_NODE, seconds } from "../timed.ts";

/** ansible/keep.yml asks for the same. */
const KEYS = {
  source: "debian-13-xfce",
  label: "purple",
  vcpus: 4,
  memory: 4000,
  devices: GPU,
  menu_items: ["qubes-run-terminal.desktop"],
};

export const unchanged: Measure = async function* (folder, { rounds = 5, small, qubesd, qubesAnsible, adminClient }) {
  const what = "apply with nothing to change";
  if (!qubesd || !qubesAnsible || !adminClient) {
    return yield { what, skipped: "it needs --qubesd, --qubes-ansible and --admin-client" };
  }
  if (existsSync("/etc/qubes-release")) return yield { what, skipped: "it makes qubes, so it does not run in dom0" };

  const ansible = await ansibleSide(join(folder, "ansible"), { qubesd, qubesAnsible, adminClient });
  await using host = await openHost(folder, null, ["--qubesd", qubesd]);
  const { qvmGpu, env: login } = installed(folder);
  // Xen's xl is a small C program, and the simulator's starts a Node.
  await makeInstant(join(dirname(qvmGpu), "xl"), "xl", ["info"], host.env);
  const PATH = `${dirname(qvmGpu)}:${host.env.PATH}`;
  // No guest is called, so the timed runs need not pass through the simulator.
  const env = { ...host.env, ...login, PATH, QVM_GPU_QUBESD_SOCKET: qubesd };
  let names: string[] = [];
  try {
    for (const count of small ? [1] : [1, 10]) {
      names = Array.from({ length: count }, (_, index) => `bench-${index + 1}`);
      const config = host.config(Object.fromEntries(names.map((name) => [name, KEYS])));
      await host.qvmGpu("apply", "-c", config);
      const expected = /^ {2}"changed": false(?!.*("ok": false|"boots": [^0]))/ms;
      const sides = {
        ours: () => seconds([qvmGpu, "apply", "-c", config, "--json"], { env, expected }),
        peer: () => ansible(names),
        node: () => seconds(BARE_NODE, { env }),
      };
      // Python compiles its modules in the first run.
      if (count === 1) await alternate(1, sides);
      const { ours, peer, node } = await alternate(rounds, sides);
      yield ratio(`qubes-ansible, against apply: ${count} unchanged`, peer, ours, { least: 10 });
      if (count === 1) yield ratio("the same, against node -e 0: the most that Node allows", peer, node);
    }
  } finally {
    await host.qvmGpu("remove", "--yes", ...names);
  }
};
