import type { Disk } from "../disk.ts";
import { PARTS } from "../kernel/module-files.ts";
import { installed } from "../packages/database.ts";

export const NOUVEAU_BLACKLIST = "/etc/modprobe.d/nvidia-blacklists-nouveau.conf";

/** Lays the modprobe rules of the installed module with the highest priority. True if that is another one now. */
export function selectAlternative(disk: Disk): boolean {
  const offered = installed(disk).flatMap(({ alternative }) => alternative ?? []);
  const module = offered.sort((a, b) => b.priority - a.priority)[0]?.module ?? "";
  if (module === disk.read("/etc/alternatives/nvidia")) return false;
  const first = (part: string) => part && `modprobe nvidia${part === "-drm" ? "-modeset" : ""} ; `;
  const rule = (part: string) => `install nvidia${part} ${first(part)}modprobe -i ${module}${part} $CMDLINE_OPTS\n`;
  const files = {
    "/etc/alternatives/nvidia": module,
    "/etc/modprobe.d/nvidia.conf": module === "nvidia" ? "options nvidia-drm modeset=1\n" : PARTS.map(rule).join("\n"),
    [NOUVEAU_BLACKLIST]: "blacklist nouveau\n",
    "/etc/modules-load.d/nvidia.conf": "nvidia-drm\n",
  };
  for (const [path, text] of Object.entries(files)) {
    if (module) disk.write(path, text);
    else disk.remove(path);
  }
  return true;
}
