/** Where things are on this machine. The environment can move each of them. */
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";

const { env } = process;

export const sysPath = (path: string) => `${env.QVM_GPU_SYSROOT ?? ""}${path}`;

/** Qubes puts this marker in every qube but dom0. */
export const inDom0 = () => !existsSync(sysPath("/usr/share/qubes/marker-vm"));

export const qubesdSocket = () => env.QVM_GPU_QUBESD_SOCKET || sysPath("/var/run/qubesd.sock");

export const qrexecClient = () => env.QVM_GPU_QREXEC_CLIENT || sysPath("/usr/bin/qrexec-client");

export const stateDir = () =>
  env.QVM_GPU_STATE_DIR || (inDom0() ? sysPath("/var/lib/qvm-gpu") : inPersistentHome(".local/state/qvm-gpu"));

/** A management qube is usually an app qube, where only /home, /rw and /usr/local outlive a restart. */
export const inPersistentHome = (path: string) => sysPath(join(homedir() === "/root" ? "/rw/root" : homedir(), path));
