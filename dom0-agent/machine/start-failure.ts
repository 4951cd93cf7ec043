/** Starts a qube, and when that fails, says what qubesd and Xen's logs show of the cause. */
import { diagnose } from "../causes/diagnose.ts";
import { Failure, type Finding } from "../causes/finding.ts";
import { rootsFirst } from "../causes/rank.ts";
import { startCauses } from "../causes/table/start.ts";
import { startQube } from "../qubes/acts/power.ts";
import type { Target } from "../qubes/acts/target.ts";
import { QubesError } from "../qubes/errors.ts";
import { inUse } from "./holders.ts";
import { followLog } from "./start-logs.ts";
import { unansweredBoot } from "./unanswered-boot.ts";

const IN_USE = /PCI device (?:0000:)?([0-9a-f:.]+) is in use by driver \w+, domain ([A-Za-z][\w.-]{0,30})/;

/**
 * The causes that each log may name. A guest writes its console and may have taken over its stub domain, so neither
 * may speak for the host: a forged line could have us advise an option that weakens isolation.
 */
const MAY_NAME = {
  libxl: Object.keys(startCauses),
  stubDomain: ["stubdom-no-dma-memory"],
  console: ["no-bootable-kernel", "root-mount-panic", "no-space"],
};

export async function startExplained(target: Target): Promise<boolean> {
  const qube = target.name;
  // Only root can read this one.
  const libxl = followLog("/var/log/libvirt/libxl/libxl-driver.log");
  const stubDomain = followLog(`/var/log/xen/console/guest-${qube}-dm.log`);
  const guestConsole = followLog(`/var/log/xen/console/guest-${qube}.log`);
  try {
    return await startQube(target);
  } catch (error) {
    if (!(error instanceof QubesError)) throw error;
    const [, address, holder] = IN_USE.exec(error.reason) ?? [];
    if (address && holder) throw inUse(qube, { qube: holder, address });
    const consoleLines = guestConsole();
    const found = [
      ...causesIn([error.reason], qube),
      ...causesIn(libxl(), qube, MAY_NAME.libxl),
      ...causesIn(stubDomain(), qube, MAY_NAME.stubDomain),
      ...causesIn(consoleLines, qube, MAY_NAME.console),
    ];
    const [root, ...others] = rootsFirst(
      found.filter((one) => one === found.find(({ code }) => code === one.code) && one.severity !== "info"),
    );
    if (!root) throw error;
    const told = root.code === "qrexec-timeout" ? await unansweredBoot(qube, root, consoleLines) : root;
    throw new Failure([{ ...told, severity: "critical" }, ...others]);
  }
}

/** Symptoms are unfolded, to be ranked with what the other logs show. */
function causesIn(lines: string[] | null, qube: string, allowed?: string[]): Finding[] {
  return diagnose(lines ?? [], qube)
    .flatMap(({ symptoms = [], ...root }) => [root, ...symptoms])
    .filter(({ code }) => allowed?.includes(code) ?? true);
}
