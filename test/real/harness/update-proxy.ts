/** Qubes' update proxy: a template's only way out. It serves the mirror and the stand-in Qubes packages, nothing else. */

import { spawn } from "node:child_process";
import { once } from "node:events";
import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { createServer, type ServerResponse } from "node:http";
import type { Server } from "node:net";
import { join } from "node:path";
import { PassThrough, type Transform } from "node:stream";
import { pipeline } from "node:stream/promises";
import { download, MIRROR } from "./mirror.ts";
import { QUBES_REPOSITORY, qubesPackages } from "./qubes-packages.ts";

export interface Network {
  mirrorIsDown: boolean;
  /** An apt repository to serve as Qubes' own, in place of the stand-ins. */
  qubesRepository?: string;
  /** What each download passes through. Without it, downloads are as fast as this machine. */
  link?: () => Transform;
}

const HAND_OVER_PORT = `net.createServer().listen(8082, "127.0.0.1", function () {
  process.send("listening", this, () => process.exit());
})`;

/** Listens in the network namespace of the process `pid`, and answers from ours. Returns how to stop. */
export async function serveUpdateProxy(pid: string, network: Network): Promise<() => void> {
  const listener = spawn("nsenter", ["--target", pid, "--net", process.execPath, "-e", HAND_OVER_PORT], {
    stdio: ["ignore", "ignore", "inherit", "ipc"],
  });
  const [, port] = (await once(listener, "message")) as [string, Server];
  const proxy = createServer((request, response) => {
    // The status is the one that Qubes' tinyproxy gives for a host that it cannot reach.
    if (network.mirrorIsDown) response.writeHead(500, "Unable to connect").end();
    else send(request.url ?? "", network, response).catch(() => response.headersSent || response.writeHead(404).end());
  });
  proxy.on("connect", (_, socket) => socket.on("error", () => {}).end("HTTP/1.0 500 Unable to connect\r\n\r\n"));
  proxy.listen(port);
  return () => proxy.close().closeAllConnections();
}

async function send(url: string, network: Network, response: ServerResponse): Promise<void> {
  const file = await fileAt(new URL(url), network);
  response.writeHead(200, { "Content-Length": (await stat(file)).size });
  await pipeline(createReadStream(file), network.link?.() ?? new PassThrough(), response);
}

async function fileAt({ origin, pathname }: URL, network: Network): Promise<string> {
  if (origin === QUBES_REPOSITORY) return join(network.qubesRepository ?? (await qubesPackages()), pathname);
  const [, archive, ...path] = pathname.split("/");
  if (origin === MIRROR && (archive === "debian" || archive === "debian-security")) {
    return download(archive, path.join("/"));
  }
  throw new Error(`${origin} is not served`);
}
