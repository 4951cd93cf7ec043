import type { ProbeResult } from "../../protocol/probes.ts";
import { exists, readText } from "../system/files.ts";
import { runningKernel } from "../system/kernels.ts";
import { hasTool } from "../system/tools.ts";

const LIBRARIES = ["/usr/lib/x86_64-linux-gnu/libcuda.so.1", "/usr/lib64/libcuda.so.1"];
const DEVICE_NODES = ["/dev/nvidiactl", "/dev/nvidia0", "/dev/nvidia-uvm"];

export function cuda(): ProbeResult<"cuda"> {
  // The CUDA library calls this setuid program to load nvidia-uvm and make the nodes.
  const onDemand = hasTool("nvidia-modprobe") ? "on-demand" : "missing";
  return {
    hasLibrary: LIBRARIES.some(exists),
    uvm: exists("/sys/module/nvidia_uvm") ? "ready" : isUvmOnDisk(runningKernel()) ? onDemand : "missing",
    deviceNodes: DEVICE_NODES.every(exists) ? "ready" : onDemand,
  };
}

export function isUvmOnDisk(kernel: string): boolean {
  return /\/nvidia[\w-]*-uvm\.ko/.test(readText(`/lib/modules/${kernel}/modules.dep`));
}
