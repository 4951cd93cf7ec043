import type { Socket } from "node:net";
import type { Run } from "../host/run.ts";
import { openDoor } from "../link/door.ts";
import { ask } from "./ask.ts";
import { readRequest } from "./wire.ts";

/** A run's qubesd socket, which is away while qubesd is. The function that it returns closes it for good. */
export async function openQubesd(run: Run, path: string): Promise<() => void> {
  const open = () => openDoor(path, (socket) => serve(run, socket));
  let door: Promise<() => void> | undefined = open();
  const up = () => {
    door ??= open();
  };
  const down = () => {
    door?.then((close) => close());
    door = undefined;
  };
  await door;
  run.host.presence.on("down", down).on("up", up);
  return () => {
    run.host.presence.off("down", down).off("up", up);
    down();
  };
}

/** qubesd says nothing until the caller has closed its half. */
function serve(run: Run, socket: Socket): void {
  let bytes = "";
  const gone = new AbortController();
  socket.setEncoding("latin1");
  socket.on("data", (chunk) => {
    bytes += chunk;
  });
  socket.on("close", () => gone.abort());
  socket.on("end", async () => {
    const request = readRequest(bytes);
    if (request) await ask(run, request, { write: (reply) => socket.write(reply, "latin1"), gone: gone.signal });
    socket.end();
  });
}
