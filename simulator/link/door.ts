import { once } from "node:events";
import { rmSync } from "node:fs";
import { createServer, type Socket } from "node:net";

/** Serves a socket. The function that it returns closes it, and every connection with it. */
export async function openDoor(path: string, serve: (socket: Socket) => unknown): Promise<() => void> {
  const sockets = new Set<Socket>();
  const server = createServer({ allowHalfOpen: true }, (socket) => {
    sockets.add(socket);
    socket.on("error", () => {}).on("close", () => sockets.delete(socket));
    serve(socket);
  });
  rmSync(path, { force: true });
  await once(server.listen(path), "listening");
  return () => {
    server.close();
    for (const socket of sockets) socket.destroy();
  };
}
