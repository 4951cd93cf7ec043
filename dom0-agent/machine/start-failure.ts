/** Starts a qube, and when that fails, finds the cause in what qubesd, libxl and the qube's console say. */
import { closeSync, fstatSync, openSync, readSync, statSync } from "node:fs";
import { LIMITS } from "../../protocol/limits.ts";
import { checkedLog, untrusted } from "../boundary/untrusted.ts";
import { diagnose } from "../causes/diagnose.ts";
import { Failure, type Finding, finding } from "../causes/finding.ts";
import { inDom0, sysPath } from "../places.ts";
import { startQube } from "../qubes/acts/power.ts";
import type { Target } from "../qubes/acts/target.ts";
import { QubesError } from "../qubes/errors.ts";
import { assignments } from "../qubes/pci.ts";
import { readPrefs } from "../qubes/prefs.ts";
import { inUse } from "./holders.ts";

const IN_USE = /PCI device (?:0000:)?([0-9a-f:.]+) is in use by driver \w+, domain ([A-Za-z][\w.-]{0,30})/;
/** Up to here, a qube's memory cannot overlap the PCI window. */
const BELOW_HOLE_MIB = 2048;
const LOG_LINES = 2000;

export async function startExplained(target: Target): Promise<boolean> {
  const qube = target.name;
  const paths = inDom0() ? ["/var/log/libvirt/libxl/libxl-driver.log", `/var/log/xen/console/guest-${qube}.log`] : [];
  const logs = paths.map(sysPath).map((path) => ({ path, from: sizeOf(path) }));
  try {
    return await startQube(target);
  } catch (error) {
    if (!(error instanceof QubesError)) throw error;
    const [, address, holder] = IN_USE.exec(error.reason) ?? [];
    if (address && holder) throw inUse(qube, { qube: holder, address });
    const lines = [error.reason, ...logs.flatMap(({ path, from }) => linesSince(path, from))];
    const [root, ...others] = diagnose(lines, qube).filter(({ severity }) => severity !== "info");
    throw root ? new Failure([{ ...(await sharpened(qube, root)), severity: "critical" }, ...others]) : error;
  }
}

/** The firmware finds no disk both when there is no boot loader and when memory overlaps the card's window. */
async function sharpened(qube: string, root: Finding): Promise<Finding> {
  const { evidence, symptoms } = root;
  if (!evidence.some((line) => /No bootable device/i.test(line))) return root;
  const couldOverlap =
    Number((await readPrefs(qube)).memory?.value) > BELOW_HOLE_MIB && (await assignments(qube)).length > 0;
  return finding(couldOverlap ? "pci-memory-hole" : "no-bootable-kernel", { qube, evidence, symptoms });
}

/** The logs only add detail, so one that cannot be read counts as empty. */
function sizeOf(path: string): number {
  try {
    return statSync(path).size;
  } catch {
    return 0;
  }
}

function linesSince(path: string, from: number): string[] {
  try {
    const file = openSync(path, "r");
    const start = Math.max(from, fstatSync(file).size - LIMITS.lineBytes);
    const untrustedBytes = Buffer.alloc(LIMITS.lineBytes);
    const length = readSync(file, untrustedBytes, { position: start });
    closeSync(file);
    return checkedLog(untrusted(untrustedBytes.subarray(0, length)), LOG_LINES);
  } catch {
    return [];
  }
}
