import { kernelRelease } from "../../protocol/values.ts";
import { exists, listFolder, readText } from "./files.ts";
import { bootEntry } from "./grub-menu.ts";
import { compareVersions } from "./versions.ts";

/** The kernel of GRUB's default entry or, before there is a menu, the one that GRUB will put first. */
export function nextKernel(): string | undefined {
  const installed = installedKernels();
  const chosen = bootEntry()?.kernel;
  return installed.find((kernel) => kernel === chosen) ?? installed.at(-1);
}

export function runningKernel(): string {
  return readText("/proc/sys/kernel/osrelease").trim();
}

/** GRUB names the image that it started, which still tells after an update has removed that kernel. */
export function isOnOwnKernel(): boolean {
  return installedKernels().includes(runningKernel()) || /\bBOOT_IMAGE=/.test(readText("/proc/cmdline"));
}

export function hasHeaders(kernel: string): boolean {
  return exists(`/lib/modules/${kernel}/build/Makefile`);
}

function installedKernels(): string[] {
  return listFolder("/boot")
    .flatMap((file) => file.match(/^vmlinuz-(.+)$/)?.[1] ?? [])
    .filter((kernel) => kernelRelease.safeParse(kernel).success && !/rescue|\.(dpkg-\w+|old)$/.test(kernel))
    .sort(compareVersions);
}
