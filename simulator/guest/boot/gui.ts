import { isFedora } from "../packages/catalogue.ts";
import { GBM_PLATFORM, NVIDIA_XORG_CONF } from "../packages/common.ts";
import { isInstalled } from "../packages/database.ts";
import type { System } from "../system.ts";

const GBM_CRASH = `(EE) Backtrace:
(EE) 10: /lib/x86_64-linux-gnu/libdrm.so.2 (drmFreeDevices+0x2e) [0x7f44f16c82ae]
(EE) 11: /lib/x86_64-linux-gnu/libnvidia-egl-gbm.so.1 (?+0x0) [0x7f44f1580f38]
Fatal server error:
(EE) Caught signal 6 (Aborted). Server aborting
`;
const WRONG_LAYOUT = `(==) ServerLayout "layout"
(EE) Failed to initialize GLX extension (Compatible NVIDIA X driver not found)
`;

/** Starts the X server of Qubes' GUI agent, or lightdm's where the service of that name stops the agent. */
export function startGui(system: System): void {
  const { disk } = system;
  for (const pid of system.pidsOf("Xorg")) disk.remove(`/proc/${pid}`);
  const dropIns = disk.readAll("/etc/systemd/system/multi-user.target.d", ".conf");
  const isWanted = dropIns.some((text) => /^Wants=.*lightdm/m.test(text));
  if (system.hasService("lightdm") && !(isWanted && isInstalled(disk, "lightdm"))) return;
  const errors = crashOf(system);
  disk.write("/home/user/.xsession-errors", `X.Org X Server 1.21.1.16\n${errors}`);
  if (!errors) system.showProcess("Xorg", ["/usr/lib/xorg/Xorg", ":0"]);
}

function crashOf({ disk }: System): string {
  if (!isFedora(disk) && disk.has(GBM_PLATFORM)) return GBM_CRASH;
  const keepsLayout = disk
    .readAll("/etc/X11/xorg.conf.d", ".conf")
    .some((text) => text.includes("DefaultServerLayout"));
  return disk.has(NVIDIA_XORG_CONF) && !keepsLayout ? WRONG_LAYOUT : "";
}
