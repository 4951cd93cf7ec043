import { distro } from "../distro/current.ts";
import { perform } from "../jobs/perform.ts";
import { appendLine, listFolder, readText } from "../system/files.ts";
import { bootEntry } from "../system/grub-menu.ts";
import type { Goal } from "./goal.ts";

const DRIVERS = ["nouveau", "nova_core"];
/** The first is read by the initramfs, the second by modprobe. Both may be given more than once. */
const OPTIONS = ["rd.driver.blacklist", "modprobe.blacklist"];

export const nouveauBlacklist: Goal = {
  holds: () => lackingOptions(bootEntry()?.options.join(" ") ?? "").length === 0,

  async make() {
    const { grubSettings, makeGrubConfig } = distro().boot;
    const lacking = lackingOptions(allGrubSettings());
    if (lacking.length > 0) {
      // Appended, never assigned: the line holds options without which Qubes cannot reach the qube.
      // grubby, which the driver's updates run, would turn a line without "export" into such an assignment.
      appendLine(grubSettings, `export GRUB_CMDLINE_LINUX="$GRUB_CMDLINE_LINUX ${lacking.join(" ")}"`);
    }
    await perform(...makeGrubConfig);
  },
};

/** The options to add to a kernel line, so that it names each driver once under each. */
export function lackingOptions(line: string): string[] {
  const words = line.split(/[\s"']+/);
  return OPTIONS.flatMap((option) => {
    const named = words.filter((word) => word.startsWith(`${option}=`)).flatMap((word) => word.split(/[=,]/));
    const lacking = DRIVERS.filter((driver) => !named.some((name) => name.replace("-", "_") === driver));
    return lacking.length > 0 ? [`${option}=${lacking.join(",")}`] : [];
  });
}

function allGrubSettings(): string {
  const parts = listFolder("/etc/default/grub.d").filter((file) => file.endsWith(".cfg"));
  return ["/etc/default/grub", ...parts.map((file) => `/etc/default/grub.d/${file}`)]
    .map((path) => readText(path).replace(/#.*/g, ""))
    .join("\n");
}
