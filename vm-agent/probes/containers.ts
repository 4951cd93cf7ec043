import type { ProbeArgs } from "../../protocol/probe-args.ts";
import type { ProbeResult } from "../../protocol/probes.ts";
import { lastLines } from "../server/clip.ts";
import { exists, listFolder, readText } from "../system/files.ts";
import { hasTool } from "../system/tools.ts";

export const DOCKER_CONFIG = "/etc/docker/daemon.json";

export function containers({ engine }: ProbeArgs<"containers">): ProbeResult<"containers"> {
  const files = cdiFiles();
  return {
    hasEngine: hasTool(engine),
    hasToolkit: hasTool("nvidia-ctk"),
    configured: engine === "docker" ? dockerHasRuntime() : files.length > 0,
    staleCdiPaths: lastLines([...new Set(files.flatMap(stalePathsIn))]),
  };
}

export function dockerHasRuntime(): boolean {
  try {
    return Boolean(JSON.parse(readText(DOCKER_CONFIG)).runtimes.nvidia);
  } catch {
    return false;
  }
}

/** The CDI files that describe NVIDIA's GPUs. */
export function cdiFiles(): string[] {
  return ["/etc/cdi", "/run/cdi"]
    .flatMap((folder) => listFolder(folder).map((file) => `${folder}/${file}`))
    .filter((file) => /\.(yaml|json)$/.test(file) && readText(file).includes("nvidia.com/gpu"));
}

export function stalePathsIn(cdiFile: string): string[] {
  return parseHostPaths(readText(cdiFile)).filter((path) => !exists(path));
}

/** Reads YAML and JSON alike. */
export function parseHostPaths(spec: string): string[] {
  return [...spec.matchAll(/hostPath"?: *["']?(\/[^\s"',}\0]{1,300})/g)].map(([, path = ""]) => path);
}
