import { distro } from "../distro/current.ts";
import { hasTexts, putTexts } from "../ledger/put-files.ts";
import { putPackages } from "../ledger/put-packages.ts";
import { defaultUser } from "../system/accounts.ts";
import { option } from "./option.ts";

export const desktop = option("desktop", {
  holds: async () => hasTexts(await files()) && (await distro().missing(distro().packages.desktop)).length === 0,

  async make() {
    // The condition is in place before the package that could start the service.
    await putTexts("desktop", await files());
    await putPackages(distro().packages.desktop, () => "desktop");
  },
});

/**
 * The Qubes service "lightdm" keeps the seamless GUI agent from starting, and starts nothing in its
 * place. So LightDM is started on the same condition, and the template's other qubes stay as they are.
 * Qubes' own packages set the default target to multi-user.target, which is why it hangs on that one.
 */
async function files(): Promise<Record<string, string>> {
  return {
    "/etc/systemd/system/lightdm.service.d/60-qvm-gpu.conf": `[Unit]
ConditionPathExists=/run/qubes-service/lightdm
After=qubes-sysinit.service qubes-mount-dirs.service

[Service]
# Debian's unit refuses to start unless LightDM is the default display manager.
ExecStartPre=
`,
    "/etc/lightdm/lightdm.conf.d/60-qvm-gpu.conf": `[Seat:*]
autologin-user=${await defaultUser()}
autologin-user-timeout=0
autologin-session=xfce
`,
    "/etc/systemd/system/multi-user.target.d/60-qvm-gpu-desktop.conf": "[Unit]\nWants=lightdm.service\n",
  };
}
