/** Attends to one qvm-gpu-sim command, from its joining the host to its leaving. */

import type { Socket } from "node:net";
import { writeSysroot } from "../dom0/sysroot.ts";
import { followAll } from "../external/follow.ts";
import { inflict } from "../faults/inflict.ts";
import { messages, sendMessage } from "../link/frames.ts";
import { killQuietly } from "../link/kill.ts";
import type { FromHost, ToHost } from "../link/messages.ts";
import type { Host } from "./host.ts";
import { openPlaces } from "./places.ts";
import { prepare } from "./prepare.ts";
import { report } from "./report.ts";
import type { Run } from "./run.ts";

let preparations = Promise.resolve();

/** Leaves the socket open: qvm-gpu-sim waits for its end. */
export async function attend(host: Host, socket: Socket): Promise<void> {
  const tell = (message: FromHost) => sendMessage(socket, message);
  const tellBug = (error: Error) => tell({ type: "bug", message: error.stack ?? String(error) });
  process.on("uncaughtExceptionMonitor", tellBug);
  let run: Run | undefined;
  let close = () => {};
  let orphan: number | undefined;
  try {
    for await (const message of messages<ToHost>(socket.iterator({ destroyOnReturn: false }))) {
      if (message.type === "join") {
        const killCommand = () => tell({ type: "kill" });
        const joining = {
          host,
          options: message.options,
          changes: 0,
          isStruck: false,
          killCommand,
          restartedAt: new Set<string>(),
        };
        run = joining;
        preparations = preparations.catch(() => {}).then(() => prepare(joining));
        await preparations;
        const opened = await openPlaces(run);
        close = opened.close;
        await tell({ type: "joined", places: opened.places });
      } else if (message.type === "state") {
        if (host.qubesd) await followAll(host);
        await tell({ type: "state", state: report(host) });
      } else if (message.type === "started") orphan = message.pid;
      else {
        orphan = undefined;
        break;
      }
    }
  } catch (error) {
    await tell({ type: "refused", message: error instanceof Error ? error.message : String(error) });
  }
  // qvm-gpu-sim itself was killed, which it could not pass on.
  if (orphan) killQuietly(orphan);
  close();
  if (run && host.runs.delete(run) && run.options.faults.length > 0 && host.runs.size > 0) {
    writeSysroot(host);
    await inflict(host, []);
  }
  process.off("uncaughtExceptionMonitor", tellBug);
}
