import { AGENT_FILES, AGENT_STAMP } from "../../protocol/installation.ts";
import type { ProbeResult } from "../../protocol/probes.ts";
import { exists, readText } from "../system/files.ts";

/** The hashes are the stamp's, since hashing Node on each call would cost more than all other probes. */
export function agent(): ProbeResult<"agent"> {
  const stamp = [...readText(AGENT_STAMP).matchAll(/^([0-9a-f]{64}) {2}(\S+)$/gm)];
  const files = Object.entries(AGENT_FILES).flatMap(([name, path]) => {
    const sha256 = stamp.find((line) => line[2] === name)?.[1];
    return sha256 && exists(path) ? [{ name, sha256 }] : [];
  });
  return { files };
}
