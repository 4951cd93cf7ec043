/** Serves the real qubesd from the checkouts of qubes-core-admin that QVM_GPU_TEST_CORE_ADMIN names, separated by ":". */
import { once } from "node:events";
import { existsSync } from "node:fs";
import { connect } from "node:net";
import { join, resolve } from "node:path";
import { text } from "node:stream/consumers";
import { execa } from "execa";
import { onTestFinished } from "vitest";

export const SHARED = resolve(import.meta.dirname, "../../../shared");
const SERVER = join(SHARED, "admin-api/real-qubesd");
const WRAPPER = join(import.meta.dirname, "real-qubesd-with.py");

const { QVM_GPU_TEST_CORE_ADMIN = "" } = process.env;
export const checkouts = existsSync(SERVER) ? QVM_GPU_TEST_CORE_ADMIN.split(":").filter(Boolean) : [];

export const RTX_4090 = "10de:2684";
export const RTX_3090 = "10de:2204";
const CARDS = {
  [RTX_4090]: { chip: "AD102", name: "GeForce RTX 4090", audio: "22ba" },
  [RTX_3090]: { chip: "GA102", name: "GeForce RTX 3090", audio: "1aef" },
};
/** The simulator, which gives dom0 its sysfs and the guests their cards, fills the slots in this order too. */
const ROOT_PORTS = ["00:01.0", "00:06.0", "00:07.0", "00:08.0"];

/** Serving the same folder again is a reboot of dom0. `host` has the `gpus` and `memory` of a simulator's host file. */
export async function serve(checkout, folder, host?) {
  const hardware = host && JSON.stringify({ devices: devicesOf(host.gpus), memory: host.memory });
  const program = host ? [WRAPPER, SERVER, hardware] : [SERVER];
  const server = execa("/usr/bin/python3", [...program, checkout, folder], { reject: false });
  const stop = () => {
    server.kill();
    return server;
  };
  onTestFinished(stop);
  const ended = await Promise.race([once(server.stdout, "data").then(() => undefined), server]);
  if (ended) throw new Error(`The real qubesd did not start:\n${ended.stderr}`);
  return { socket: join(folder, "qubesd.sock"), stop };
}

/** The reply without its first two bytes. An error's is its type and its words. */
export const ask = async (socket, method, qube, payload = "") =>
  (await text(connect(socket).end(`admin.vm.${method} dom0 name ${qube}\0${payload}`))).slice(2);

function devicesOf(gpus) {
  const rows = gpus.flatMap(({ address, id, hasAudio = true }, slot) => {
    const [port, { chip, name, audio }] = [ROOT_PORTS[slot], CARDS[id]];
    const [vendor, product] = id.split(":");
    return [
      [port, [null, "060400", "8086", slot === 0 ? "a70d" : "a74d", "PCI Express Root Port"]],
      [`${address}.0`, [port, "030000", vendor, product, `${chip} [${name}]`]],
      [`${address}.1`, [port, "040300", vendor, audio, `${chip} High Definition Audio Controller`]],
    ].slice(0, hasAudio ? 3 : 2);
  });
  return Object.fromEntries(rows);
}
