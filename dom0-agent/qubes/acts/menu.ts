import { readFileSync } from "node:fs";
import { inDom0, sysPath } from "../../places.ts";
import { runProgram } from "../../program.ts";
import { unlessAbsent } from "../../system-error.ts";

/**
 * qubesd cannot copy a menu, which lives in the home of dom0's user. So root hands the work to that
 * user, as qvm-clone does. Where this is not done, the qube gets its menu from its first package install.
 */
export async function copyMenu(source: string, qube: string): Promise<void> {
  if (!inDom0()) return;
  const args = ["--init", "--update", "--source", source, qube];
  const user = process.getuid?.() === 0 ? desktopUser() : undefined;
  await (user ? runProgram("runuser", ["-u", user, "--", "qvm-appmenus", ...args]) : runProgram("qvm-appmenus", args));
}

function desktopUser(): string | undefined {
  const groups = unlessAbsent(() => readFileSync(sysPath("/etc/group"), "utf8")) ?? "";
  return /^qubes:[^:\n]*:\d+:([^,\n]+)/m.exec(groups)?.[1];
}
