/** Passes Admin API calls on to the simulator, and makes the real guest follow its qube's starts and stops. */
import { once } from "node:events";
import { connect, createServer, type Server, type Socket } from "node:net";
import { text } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import type { Hardware } from "./machine.ts";

export interface Power {
  qube: string;
  start(hardware: Hardware): Promise<void>;
  stop(): Promise<void>;
}

export async function relayQubesd(path: string, qubesd: string, power: Power): Promise<Server> {
  const server = createServer({ allowHalfOpen: true }, (client) => {
    const chunks: Buffer[] = [];
    client.on("data", (chunk) => chunks.push(chunk));
    client.on("error", () => client.destroy());
    client.on("end", () =>
      relay(client, Buffer.concat(chunks).toString(), qubesd, power).catch((error) =>
        client.end(`2\0QubesVMError\0\0${error.message}\0`),
      ),
    );
  });
  await once(server.listen(path), "listening");
  return server;
}

/** One call, as dom0. The reply is given without its "0\0". */
export async function callQubesd(qubesd: string, method: string, qube: string, payload = ""): Promise<string> {
  return (await text(connect(qubesd).end(`${method} dom0 name ${qube}\0${payload}`))).slice(2);
}

async function relay(client: Socket, request: string, qubesd: string, power: Power): Promise<void> {
  const [, method, qube] = /^([^+ ]+)\S* \S+ name ([^\0]+)/.exec(request) ?? [];
  if (qube === power.qube) {
    if (method === "admin.vm.Start") await power.start(await hardwareOf(qubesd, qube));
    if (method === "admin.vm.Shutdown" || method === "admin.vm.Kill") await power.stop();
  }
  await pipeline(connect({ path: qubesd, allowHalfOpen: true }).end(request), client);
}

async function hardwareOf(qubesd: string, qube: string): Promise<Hardware> {
  const kernel = await callQubesd(qubesd, "admin.vm.property.Get+kernel", qube);
  const gpu = /0x(\w{4}):0x(\w{4})::p03/.exec(await callQubesd(qubesd, "admin.vm.device.pci.Assigned", qube));
  const vcpus = Number((await callQubesd(qubesd, "admin.vm.property.Get+vcpus", qube)).split(" ").at(-1));
  return { ownKernel: kernel.endsWith(" "), gpu: gpu ? `${gpu[1]}:${gpu[2]}` : undefined, vcpus };
}
