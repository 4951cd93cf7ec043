import type { ProbeResult } from "../../protocol/probes.ts";
import { readText } from "../system/files.ts";

export function loadedModule(): ProbeResult<"loadedModule"> {
  return parseDriverVersion(readText("/proc/driver/nvidia/version"));
}

export function parseDriverVersion(text: string): ProbeResult<"loadedModule"> {
  const [, title, version] = text.match(/^NVRM version:(.*?) (\d{1,5}(?:\.\d{1,5}){1,3})(?:\s|$)/m) ?? [];
  if (!version) return { state: "absent" };
  return { state: "loaded", version, flavour: title?.includes("Open Kernel Module") ? "open" : "proprietary" };
}
