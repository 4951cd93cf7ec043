/** A boot with no kernel: mount, process and network namespaces that last until the qube halts. */
import { once } from "node:events";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { execa } from "execa";
import type { Disk } from "./disk.ts";
import type { Machine } from "./machine.ts";
import { type Network, serveUpdateProxy } from "./update-proxy.ts";

const NAMESPACES = ["--mount", "--pid", "--net", "--ipc", "--uts"];

/** What dpkg and su need. So the guest can load no module, mount nothing, make no device and touch no swap. */
const CAPABILITIES =
  "-all,+chown,+dac_override,+fowner,+fsetid,+kill,+setgid,+setuid,+setpcap,+setfcap,+sys_chroot,+sys_ptrace,+audit_write";
const CONFINED = ["setpriv", "--bounding-set", CAPABILITIES, "env", "-i", "PATH=/usr/sbin:/usr/bin"];

/** What Qubes' own guest packages need of Xen. `folder` holds `vchan/`, `private/` and `qubesdb`. */
export interface Domain {
  xid: number;
  folder: string;
}

export function inNamespaces(disk: Disk, network: Network = { mirrorIsDown: false }, domain?: Domain): Machine {
  return async ({ ownKernel, gpu }) => {
    const unshare = ["unshare", ...NAMESPACES, "--fork", "--kill-child"];
    const init = execa(
      "nsenter",
      [...disk.enter, ...unshare, join(import.meta.dirname, "init"), disk.root, ...CONFINED],
      {
        env: {
          OWN_KERNEL: ownKernel ? "yes" : "",
          GPU: gpu ?? "",
          DOMAIN: domain?.folder ?? "",
          XID: `${domain?.xid}`,
        },
      },
    );
    const [line] = await Promise.race([once(init.stdout, "data"), init.then(() => [])]);
    const pid = String(line).trim();
    const stopProxy = await serveUpdateProxy(pid, network);
    return {
      qrexec: ["nsenter", "--target", pid, ...NAMESPACES, ...CONFINED, "/usr/lib/stand-in/qrexec"],
      async halt() {
        stopProxy();
        init.stdin.end();
        await init;
      },
    };
  };
}

/** What is run through qrexec sees and uses only as many cores as the qube had at its start. */
export function onItsCores(machine: Machine): Machine {
  return async (hardware) => {
    const { qrexec, halt } = await machine(hardware);
    const cores = Math.min(hardware.vcpus ?? Number.POSITIVE_INFINITY, availableParallelism());
    return { qrexec: ["taskset", "--cpu-list", `0-${cores - 1}`, ...qrexec], halt };
  };
}
