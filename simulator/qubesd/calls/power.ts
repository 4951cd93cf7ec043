import { setTimeout } from "node:timers/promises";
import { faultsOf } from "../../faults/scope.ts";
import { announce } from "../../host/host.ts";
import { netvmOf, propertyOf } from "../../host/properties.ts";
import { powerState, type Qube } from "../../host/qube.ts";
import { DOM0_MIB } from "../../host/spec.ts";
import { keptMiB } from "../../xen/memory.ts";
import { start } from "../../xen/start.ts";
import { kill, shutDown } from "../../xen/stop.ts";
import { type Call, keyValues, type Methods } from "../call.ts";
import { insist, NoReply, never, QubesError } from "../errors.ts";
import { standStill } from "../standstill.ts";

/** How long libxl waits for a guest to take a request. */
const LIBXL_SECONDS = 60;

export const power: Methods = {
  "vm.CurrentState": {
    answer({ host, qube }) {
      const ofQube = Math.max(qube.domain?.settings.memoryMiB ?? 0, Math.round(keptMiB(host, qube)));
      const mib = qube.class === "AdminVM" ? DOM0_MIB : ofQube;
      const memory = { mem: mib * 1024, mem_static_max: (qube.lastMaxMemoryMiB || mib) * 1024 };
      const busy = faultsOf(host, qube).includes("cores-in-use") ? (qube.domain?.settings.vcpus ?? 0) : 0;
      const nanoseconds = 10 ** 9 + busy * Math.round(performance.now() * 10 ** 6);
      return keyValues({ ...memory, cputime: mib ? nanoseconds : 0, power_state: powerState(qube) }).join(" ");
    },
  },
  "vm.Start": { answer: ({ host, qube }) => start(host, qube).then(() => "") },
  "vm.Shutdown": { takes: ["argument"], answer: shutdown },
  "vm.Kill": {
    async answer({ host, qube }) {
      checkStarted(qube);
      await kill(host, qube);
      return host.deaf.has(qube) || faultsOf(host, qube).includes("kill-unanswered") ? never() : "";
    },
  },
};

function checkStarted(qube: Qube): void {
  if (!qube.domain) throw new QubesError("QubesVMNotStartedError", `Domain is powered off: '${qube.name}'`);
}

async function shutdown({ host, qube, argument }: Call): Promise<undefined> {
  const words = argument ? argument.split("+") : [];
  insist(words.every((word) => word === "force" || word === "wait"));
  checkStarted(qube);
  const clients = host.qubes.filter((other) => other.domain && netvmOf(host, other) === qube).map(({ name }) => name);
  if (clients.length > 0 && !words.includes("force")) {
    const name = host.spec.release === "4.3" ? "QubesVMInUseError" : "QubesVMError";
    throw new QubesError(name, `There are other VMs connected to this VM: ${clients.join(", ")}`);
  }
  announce(host, qube, "domain-pre-shutdown", { force: words.includes("force") ? "True" : "False" });
  if (faultsOf(host, qube).includes("frozen-at-shutdown")) {
    await standStill(host, LIBXL_SECONDS);
    const reason = `internal error: Failed to shutdown domain '${qube.domain?.xid}' with libxenlight`;
    announce(host, qube, "domain-shutdown-failed", { reason });
    throw new NoReply();
  }
  const obeys = shutDown(host, qube);
  if (!words.includes("wait")) return;
  if (host.deaf.has(qube)) await never();
  if (await obeys) return;

  await setTimeout(Number(propertyOf(host, qube, "shutdown_timeout")) * host.spec.time_scale * 1000);
  host.deaf.add(qube);
  const reason = `Domain shutdown timed out: '${qube.name}'`;
  announce(host, qube, "domain-shutdown-failed", { reason });
  throw new QubesError("QubesVMShutdownTimeoutError", reason);
}
