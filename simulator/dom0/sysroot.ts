/** The files of the pretend dom0, which QVM_GPU_SYSROOT points at. */
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { hasIommu } from "../faults/scope.ts";
import type { Host } from "../host/host.ts";
import type { Qube } from "../host/qube.ts";
import { DOM0_MIB } from "../host/spec.ts";
import { put } from "../link/put.ts";
import { writeSysfs } from "./sysfs.ts";

const LIBXL_LOG = "var/log/libvirt/libxl/libxl-driver.log";

export const sysrootOf = (host: Host) => join(host.dir, "dom0");
export const xlInfoFile = (host: Host) => join(host.dir, "xl-info");

export function writeSysroot(host: Host): void {
  const root = sysrootOf(host);
  const { release, gpus, kernel_options } = host.spec;
  const hidden = gpus.filter((gpu) => gpu.hidden).flatMap(({ address }) => [`${address}.0`, `${address}.1`]);
  const hide = hidden.length > 0 ? `rd.qubes.hide_pci=${hidden.join(",")}` : "";
  const words = ["placeholder root=/dev/mapper/qubes_dom0-root ro rhgb quiet", hide, kernel_options];
  put(join(root, "proc/cmdline"), `${words.filter(Boolean).join(" ")}\n`);
  put(join(root, "etc/qubes-release"), `Qubes release ${release} (R${release})\n`);
  fs.mkdirSync(join(root, "etc/qvm-gpu"), { recursive: true });
  append(join(root, LIBXL_LOG), "");
  writeSysfs(host, join(root, "sys/bus/pci"));
  writeXlInfo(host);
}

export function writeXlInfo(host: Host): void {
  const info = {
    host: "dom0",
    machine: "x86_64",
    nr_cpus: host.spec.cpus,
    virt_caps: `pv hvm${hasIommu(host) ? " hvm_directio pv_directio" : ""} hap`,
    total_memory: host.spec.memory,
    free_memory: Math.max(0, freeMemoryMiB(host)),
    xen_version: host.spec.release === "4.3" ? "4.19.3" : "4.17.5",
    xen_commandline: `placeholder console=none dom0_mem=min:1024M dom0_mem=max:${DOM0_MIB}M ucode=scan smt=off`,
  };
  const lines = Object.entries(info).map(([key, value]) => `${key.padEnd(23)}: ${value}\n`);
  put(xlInfoFile(host), lines.join(""));
}

export function freeMemoryMiB({ spec, qubes }: Host): number {
  return qubes.reduce((free, { domain }) => free - (domain?.settings.memoryMiB ?? 0), spec.memory - DOM0_MIB);
}

/** As with xenconsoled, a qube's log holds all its boots. */
export function logConsole(host: Host, qube: Qube, text: string): void {
  append(join(sysrootOf(host), `var/log/xen/console/guest-${qube.name}.log`), `Logfile Opened\n${text}`);
}

export function logLibxl(host: Host, line: string): void {
  const time = new Date().toISOString().replace("T", " ").replace("Z", "+0000");
  append(join(sysrootOf(host), LIBXL_LOG), `${time}: libxl: ${line}\n`);
}

function append(file: string, text: string): void {
  fs.mkdirSync(dirname(file), { recursive: true });
  fs.appendFileSync(file, text);
}
