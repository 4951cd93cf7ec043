/** A run's own folder, with its sockets and its programs. */
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { writeClockPreload } from "../dom0/clock.ts";
import { programsOf, writePrograms } from "../dom0/programs.ts";
import { serveRelay } from "../dom0/relay.ts";
import { sysrootOf } from "../dom0/sysroot.ts";
import { openDoor } from "../link/door.ts";
import type { Places } from "../link/messages.ts";
import { put } from "../link/put.ts";
import { openQubesd } from "../qubesd/socket.ts";
import type { Run } from "./run.ts";

/** A socket's whole path must fit into 107 bytes. */
const MAX_TMPDIR_BYTES = 70;

export async function openPlaces(run: Run): Promise<{ places: Places; close: () => void }> {
  const { host, options } = run;
  const folder = mkdtempSync(join(Buffer.byteLength(tmpdir()) > MAX_TMPDIR_BYTES ? "/tmp" : tmpdir(), "qvm-gpu-run-"));
  const [bin, relay, qubesd] = [join(folder, "bin"), join(folder, "relay.sock"), join(folder, "qubesd.sock")];
  writePrograms(run, bin, relay);
  const doors = [await openDoor(relay, (socket) => serveRelay(run, programsOf(run), socket))];
  if (!options.from) doors.push(await openQubesd(run, qubesd));

  const sysroot = options.from ? join(host.dir, "from", options.from.qube) : sysrootOf(host);
  if (options.from) {
    put(join(sysroot, "usr/share/qubes/marker-vm"), `${host.spec.release}\n`);
    mkdirSync(join(sysroot, "etc/qvm-gpu"), { recursive: true });
  }
  // In a management qube the socket and the client are named and absent, so that no default leads to real ones.
  const env = {
    QVM_GPU_QUBESD_SOCKET: qubesd,
    QVM_GPU_QREXEC_CLIENT: join(bin, "qrexec-client"),
    QVM_GPU_STATE_DIR: join(sysroot, "var/lib/qvm-gpu"),
    QVM_GPU_SYSROOT: sysroot,
  };
  const close = () => {
    for (const closeDoor of doors) closeDoor();
    rmSync(folder, { recursive: true, force: true });
  };
  return { places: { folder, bin, env, preload: writeClockPreload(host, folder) }, close };
}
