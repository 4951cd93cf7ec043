import { appendFileSync, cpSync } from "node:fs";
import { join } from "node:path";
import { callQubesd } from "../../test/real/harness/qubesd-relay.ts";
import type { Options } from "../measure.ts";
import { seconds } from "../timed.ts";

type Peer = Required<Pick<Options, "qubesd" | "qubesAnsible" | "adminClient">>;

const PLAYBOOK = join(import.meta.dirname, "keep.yml");

/** Gives a function that times the playbook on some qubes, and fails unless it finds nothing to change in each. */
export async function ansibleSide(folder: string, { qubesd, qubesAnsible, adminClient }: Peer) {
  // The client has no setting for its socket, and outside dom0 it would go through qrexec.
  cpSync(join(adminClient, "qubesadmin"), join(folder, "qubesadmin"), { recursive: true });
  appendFileSync(
    join(folder, "qubesadmin/__init__.py"),
    `\nqubesadmin.config.QUBESD_SOCKET = ${JSON.stringify(qubesd)}\nQubes = qubesadmin.app.QubesLocal\n`,
  );
  const env = {
    PYTHONPATH: folder,
    PYTHONDONTWRITEBYTECODE: "",
    ANSIBLE_COLLECTIONS_PATH: qubesAnsible,
    ANSIBLE_HOME: folder,
    ANSIBLE_REMOTE_TEMP: folder,
    LC_ALL: "C.UTF-8",
  };
  return async (names: string[]) => {
    const assigned = await callQubesd(qubesd, "admin.vm.device.pci.Assigned", names[0] ?? "");
    const devices = [...assigned.matchAll(/^dom0\+(\S+) .*device_id='([^']+)'/gm)].map(
      ([, port, id]) => `pci:dom0:${port?.split(":")[0]}:${id}`,
    );
    const command = ["ansible-playbook", "-i", `${names.join()},`, "-e", JSON.stringify({ devices }), PLAYBOOK];
    const expected = new RegExp(`(ok=1 +changed=0 +unreachable=0 +failed=0.*){${names.length}}`, "s");
    return seconds(command, { env, expected });
  };
}
