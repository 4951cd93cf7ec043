import { listFolder, readText } from "./files.ts";

/** Whether a process of one of these names runs. A zombie has no command line, and does not count. */
export function isRunning(names: string[], commandLine = /./): boolean {
  return listFolder("/proc").some(
    (pid) =>
      /^\d+$/.test(pid) &&
      names.includes(readText(`/proc/${pid}/comm`).trim()) &&
      commandLine.test(readText(`/proc/${pid}/cmdline`)),
  );
}
