import { perform } from "../jobs/perform.ts";
import { readState, writeState } from "../ledger/file-state.ts";
import { readLedger } from "../ledger/ledger.ts";
import { hashOf, putTexts } from "../ledger/put-files.ts";
import { rootsOwnPath } from "../ledger/safe-path.ts";
import { DOCKER_CONFIG, dockerHasRuntime } from "../probes/containers.ts";
import { Failure } from "../server/failure.ts";
import { readText, statusOf } from "../system/files.ts";
import { hasTool, MINUTE } from "../system/tools.ts";

/** As nvidia-ctk writes it. */
const RUNTIME = { args: [], path: "nvidia-container-runtime" };

export async function addDockerRuntime(): Promise<void> {
  if (dockerHasRuntime()) return;
  // It may hold a proxy's password, so it keeps its mode.
  const mode = (statusOf(rootsOwnPath(DOCKER_CONFIG) ?? DOCKER_CONFIG)?.mode ?? 0o644) & 0o777;
  await putTexts("docker", { [DOCKER_CONFIG]: withRuntime(readText(DOCKER_CONFIG), RUNTIME) }, mode);
}

/** The ledger puts the old file back, unless the user has edited ours since. Then only our entry goes. */
export async function removeDockerRuntime(): Promise<void> {
  const entry = readLedger().files.find(({ path }) => path === rootsOwnPath(DOCKER_CONFIG));
  const current = entry && dockerHasRuntime() ? await readState(entry) : null;
  if (!entry || !current || entry.written.includes(hashOf(current.base64))) return;
  const base64 = Buffer.from(withRuntime(readText(DOCKER_CONFIG), undefined)).toString("base64");
  await writeState(entry, { ...current, base64 });
}

/** It reads its runtimes at its start. */
export async function restartDocker(): Promise<void> {
  if (hasTool("docker")) await perform("systemctl", ["try-restart", "docker.service"], { deadlineMs: 5 * MINUTE });
}

export function withRuntime(config: string, nvidia: object | undefined): string {
  const settings = parseSettings(config);
  const runtimes = { ...Object(settings.runtimes), nvidia };
  const merged = { ...settings, runtimes: Object.values(runtimes).some(Boolean) ? runtimes : undefined };
  return `${JSON.stringify(merged, null, 2)}\n`;
}

function parseSettings(config: string): Record<string, unknown> {
  try {
    const settings = JSON.parse(config.trim() || "{}");
    if (typeof settings === "object" && settings !== null && !Array.isArray(settings)) return settings;
  } catch {
    // Refused below, like JSON of the wrong shape.
  }
  throw new Failure("not-met", `${DOCKER_CONFIG} in the qube is not a JSON object. It was left as it is.`);
}
