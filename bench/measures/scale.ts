import { join } from "node:path";
import { alternate } from "../alternate.ts";
import { ratio } from "../figure.ts";
import { type Host, openHost } from "../host.ts";
import type { Measure } from "../measure.ts";
import { secondsAndPeak } from "../timed.ts";

const HOST = { memory: 262_144 };

/** What each command says of a qube that it has looked into and found in order. */
const SIGNS = { health: '"status": "ok"', plan: '"checked": true' };

export const scale: Measure = async function* (folder, { rounds = 3, small }) {
  const [few, many] = small ? [1, 2] : [5, 50];
  await using smallHost = await openHost(join(folder, "few"), HOST);
  await using largeHost = await openHost(join(folder, "many"), HOST);
  const [smallConfig, largeConfig] = await Promise.all([runQubes(smallHost, few), runQubes(largeHost, many)]);

  for (const [command, sign] of Object.entries(SIGNS)) {
    let peak = 0;
    const side = (host: Host, config: string, count: number) => async () => {
      const expected = new RegExp(`(${sign}(?:(?!${sign}).)*){${count}}`, "s");
      const run = await secondsAndPeak([command, "app-*", "-c", config, "--json"], { env: host.env, expected });
      peak = Math.max(peak, run.megabytes);
      return run.seconds;
    };
    const times = await alternate(rounds, {
      few: side(smallHost, smallConfig, few),
      many: side(largeHost, largeConfig, many),
    });
    yield ratio(`${command} on ${many} running qubes, against ${few}`, times.many, times.few, { most: 10 });
    yield { what: `${command} on ${many}: peak memory`, value: peak, unit: "MB", target: { most: 150 } };
  }
};

/** App qubes of one template that has the driver. Halted ones would not be looked into. Gives the config. */
async function runQubes(host: Host, count: number): Promise<string> {
  const names = Array.from({ length: count }, (_, index) => `app-${index + 1}`);
  const apps = Object.fromEntries(names.map((name) => [name, { source: "base", class: "app", devices: [] }]));
  const config = host.config({ base: { source: "debian-13-xfce", devices: [] }, ...apps });
  await host.qvmGpu("apply", "-c", config);
  for (const name of names) await host.admin("admin.vm.Start", name);
  return config;
}
