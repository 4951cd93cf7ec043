import { readFileSync } from "node:fs";
import { join } from "node:path";
import { GPU, openHost } from "../host.ts";
import type { Measure } from "../measure.ts";

/** One boot to install and build, one for the driver to load, and on Fedora one more if nouveau came back. */
const CASES = [
  { name: "debian", what: "a Debian 13 template", keys: { source: "debian-13-xfce", devices: GPU }, fewest: 2 },
  { name: "fedora-43", what: "a Fedora 43 template", keys: { source: "fedora-43-xfce", devices: GPU }, fewest: 2 },
  {
    name: "fedora-42",
    what: "a Fedora 42 template, where nouveau comes back",
    keys: { source: "fedora-42-xfce", devices: GPU },
    fewest: 3,
  },
  { name: "no-gpu", what: "a template with no GPU", keys: { source: "debian-13-xfce", devices: [] }, fewest: 1 },
  { name: "app", what: "an app qube", keys: { source: "debian", class: "app", devices: GPU }, fewest: 1 },
];

/** Counts the starts that qubesd was asked for, and not those that qvm-gpu reports. */
export const boots: Measure = async function* (folder) {
  const trace = join(folder, "trace.jsonl");
  await using host = await openHost(folder, {}, ["--trace", trace]);
  await host.qvmGpu("apply", "-c", host.config(Object.fromEntries(CASES.map(({ name, keys }) => [name, keys]))));
  const calls: { method?: string; qube: string }[] = readFileSync(trace, "utf8")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  for (const { name, what, fewest } of CASES) {
    const value = calls.filter(({ method, qube }) => method === "admin.vm.Start" && qube === name).length;
    yield { what, value, unit: "boots", target: { exactly: fewest } };
  }
};
