/** The real qubesd, whose starts and stops wait for the harness. */
import { once } from "node:events";
import { createServer } from "node:net";
import { join } from "node:path";
import { execa } from "execa";
import { QUBESD_SERVER } from "./upstream.ts";

export type Power = Record<"start" | "stop", (qube: string) => Promise<void>>;

const PYTHON = "/usr/bin/python3";
const WRAPPER = join(import.meta.dirname, "qubesd.py");

/** Returns how to stop it, which throws if a start or a stop failed in the harness. */
export async function serveQubesd(checkout: string, workdir: string, power: Power): Promise<() => Promise<void>> {
  const errors: unknown[] = [];
  const hooks = createServer({ allowHalfOpen: true }, (hook) => {
    hook.on("error", () => {});
    hook.once("data", (words) => {
      const [event, qube = ""] = String(words).split(" ");
      power[event as keyof Power](qube).then(
        () => hook.end("0"),
        (error) => hook.end(`${errors.push(error)}`),
      );
    });
  });
  const socket = `${workdir}.hooks`;
  await once(hooks.listen(socket), "listening");
  const tell = `${PYTHON} "${WRAPPER}" --tell "${socket}"`;
  const qubesd = execa(PYTHON, [WRAPPER, QUBESD_SERVER, checkout, workdir], {
    env: { REAL_QUBESD_ON_START: `${tell} start`, REAL_QUBESD_ON_STOP: `${tell} stop` },
    forceKillAfterDelay: false,
  });
  await Promise.race([once(qubesd.stdout, "data"), qubesd]);
  return async () => {
    qubesd.kill();
    await qubesd.catch(() => {});
    hooks.close();
    if (errors.length > 0) throw errors[0];
  };
}
