/** Where the agent's files live in a qube. App qubes inherit these folders from their template. */
export const AGENT_DIR = "/usr/lib/qvm-gpu";

export const AGENT_FILES = {
  node: `${AGENT_DIR}/node`,
  "agent.cjs": `${AGENT_DIR}/agent.cjs`,
  "health.cjs": `${AGENT_DIR}/health.cjs`,
  "gpu.Agent": "/etc/qubes-rpc/gpu.Agent",
  "gpu.Health": "/etc/qubes-rpc/gpu.Health",
} as const;
export type AgentFile = keyof typeof AGENT_FILES;

/** A line of "SHA256  NAME" for each of those files. Node's covers its libraries in lib/. dom0 writes it last. */
export const AGENT_STAMP = `${AGENT_DIR}/installed`;

/** Whether a path is on the private volume: each qube has its own, keeps it at shutdown, and no rollback reverts it. */
export function isOnPrivateVolume(path: string): boolean {
  return /^\/(home|rw|usr\/local)\//.test(path);
}

/** Whether a folder is one that the qube's user can change, even where it does not exist yet. */
export function isUsersFolder(folder: string): boolean {
  return /^\/(home|rw\/home|tmp|var\/tmp|dev\/shm|run\/user)(\/|$)/.test(folder);
}
