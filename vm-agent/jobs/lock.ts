/**
 * One job changes a qube at a time. The lock is a listening socket, so it dies with its holder, and
 * through it others follow the job. Holders take rising numbers: no name is ever removed, so two
 * that find the last holder dead cannot both succeed it. The folder is emptied at each boot.
 */
import { once } from "node:events";
import { connect, createServer, type Server, type Socket } from "node:net";
import { claimName, errorCode, listFolder, makeFolder, removeFile, rooted } from "../system/files.ts";

export const RUN_DIR = "/run/qvm-gpu";
const JOBS = `${RUN_DIR}/jobs`;

let attempts = 0;

/** The lock, to be closed when the job is done, or else a connection to its holder. */
export async function takeLock(onFollower: (socket: Socket) => void): Promise<{ lock: Server } | { holder: Socket }> {
  makeFolder(RUN_DIR);
  makeFolder(JOBS, 0o700);
  // A socket's path holds 107 bytes at most, and a relative one always fits.
  process.chdir(rooted(JOBS));
  for (;;) {
    const last = Math.max(0, ...listFolder(JOBS).map(Number).filter(Number.isInteger));
    const holder = await reach(`./${last}`);
    if (holder) return { holder };
    const draft = `draft-${process.pid}-${attempts++}`;
    removeFile(`${JOBS}/${draft}`);
    const lock = createServer(onFollower).listen(draft);
    await once(lock, "listening");
    if (claimName(`${JOBS}/${draft}`, `${JOBS}/${last + 1}`)) return { lock };
    lock.close();
  }
}

async function reach(path: string): Promise<Socket | undefined> {
  const socket = connect({ path });
  try {
    await once(socket, "connect");
    return socket;
  } catch (error) {
    if (["ENOENT", "ECONNREFUSED", "ECONNRESET"].includes(errorCode(error))) return undefined;
    throw error;
  }
}
