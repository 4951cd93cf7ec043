/** Qubes' own programs, which were built outside the project. docs/development/real-guest.md says what each folder holds. */
import { existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";

export interface Upstream {
  /** "4.2" or "4.3". */
  release: string;
  coreAdmin: string;
  /** Holds qrexec-client and qrexec-daemon. */
  dom0: string;
  packages: string;
}

export const QUBESD_SERVER = resolve(import.meta.dirname, "../../../../../shared/admin-api/real-qubesd");

export function upstreams(): Upstream[] {
  const folders = (process.env.QVM_GPU_TEST_CHAIN ?? "").split(":").filter(Boolean);
  return folders.map((folder) => {
    const [coreAdmin, dom0] = [resolve(folder, "core-admin"), resolve(folder, "dom0")];
    const [packages, version] = [resolve(folder, "packages"), join(coreAdmin, "version")];
    const needed = [version, join(dom0, "qrexec-client"), join(dom0, "qrexec-daemon"), packages, QUBESD_SERVER];
    const missing = needed.find((path) => !existsSync(path));
    if (missing) throw new Error(`The chain needs ${missing}. See "The chain" in docs/development/real-guest.md.`);
    return { release: readFileSync(version, "utf8").split(".", 2).join("."), coreAdmin, dom0, packages };
  });
}
