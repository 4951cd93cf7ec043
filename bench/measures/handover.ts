import { existsSync, readdirSync, readFileSync, statSync, watch, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { spread } from "../figure.ts";
import { GPU, openHost } from "../host.ts";
import type { Measure } from "../measure.ts";

const QUBE = "gpu";
/** A build then lasts over a second, so that the agent has to wait for it. */
const HOST = { time_scale: 0.004 };

/** A line of the trace: the push, or any request but that for the agent's version. */
const STEP = /^(?=.*"kind":"request")(?!.*"name":"agent")|"qubes\.VMShell"/m;

export const handover: Measure = async function* (folder, { rounds = 2 }) {
  const all = { boot: [] as number[], build: [] as number[] };
  for (let round = 0; round < rounds; round++) {
    for (const source of ["debian-13-xfce", "fedora-42-xfce"]) {
      const { boot, build } = await gapsOfApply(join(folder, `${source}-${round}`), source);
      all.boot.push(...boot);
      all.build.push(build);
    }
  }
  for (const [end, gaps] of Object.entries(all)) {
    const detail = `${spread(gaps)}, ${gaps.length} x`;
    const what = `from the end of a ${end} to the next step, at worst`;
    yield { what, value: Math.max(...gaps), unit: "s", target: { most: 1 }, detail };
  }
};

async function gapsOfApply(folder: string, source: string) {
  const trace = `${folder}.jsonl`;
  writeFileSync(trace, "");
  await using host = await openHost(folder, HOST, ["--trace", trace, "--full-runtime"]);
  const boot: number[] = [];
  let build: number | undefined;
  let bootedAt: number | undefined;

  const events = connect({ path: host.socket, allowHalfOpen: true }).end("admin.Events dom0 name dom0\0");
  events.on("data", (chunk) => {
    if (chunk.includes(`${QUBE}\0domain-start\0`)) bootedAt = Date.now();
  });
  let seen = 0;
  const watcher = watch(trace, () => {
    const now = Date.now();
    const news = readFileSync(trace, "utf8").slice(seen);
    seen += news.length;
    if (!STEP.test(news)) return;
    if (bootedAt) boot.push((now - bootedAt) / 1000);
    bootedAt = undefined;
    const builtAt = build === undefined ? moduleWrittenAt(host.rootOf(QUBE)) : undefined;
    if (builtAt && builtAt <= now) build = (now - builtAt) / 1000;
  });
  try {
    // The toolkit's install may outlast the build that it runs beside.
    await host.qvmGpu("apply", "-c", host.config({ [QUBE]: { source, devices: GPU, cuda: "runtime" } }));
  } finally {
    watcher.close();
    events.destroy();
  }
  if (build === undefined || boot.length < 2) throw new Error(`The build or a boot of ${source} went unseen.`);
  return { boot, build };
}

function moduleWrittenAt(root: string): number | undefined {
  const modules = join(root, "lib/modules");
  const files = existsSync(modules) ? readdirSync(modules, { recursive: true, encoding: "utf8" }) : [];
  const module = files.find((file) => /\/nvidia(-current)?\.ko/.test(file));
  return module ? statSync(join(modules, module)).mtimeMs : undefined;
}
