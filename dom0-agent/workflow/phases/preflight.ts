/** Refuses what cannot work, before anything changes. */
import { word } from "../../../protocol/values.ts";
import { Failure, type Finding, failure, finding } from "../../causes/finding.ts";
import { nearest } from "../../config/nearest.ts";
import { wantedMemory } from "../../config/wanted-prefs.ts";
import { chooseDriver } from "../../driver/choose.ts";
import { checkHost } from "../../host/checks.ts";
import { readEntry } from "../../journal/journal.ts";
import { readFeature } from "../../qubes/features.ts";
import { listLabels, readPrefs } from "../../qubes/prefs.ts";
import { poolFreeBytes, readVolume } from "../../qubes/volumes.ts";
import { absentDevices } from "../hardware.ts";
import { gib, neededBytes } from "../room.ts";
import type { Run } from "../run.ts";
import { isStanding } from "../standing.ts";
import type { World } from "../world.ts";

export async function preflight(run: Run, world: World): Promise<void> {
  const { name: qube, spec, hardware } = run;
  await checkSource(run, world);
  const memory = wantedMemory(spec, await readPrefs(run.view));
  const findings = [
    ...absentDevices(spec, world.available),
    ...checkHost(world.host, { qube, addresses: hardware.addresses, memory, vcpus: spec.vcpus }),
    ...(hardware.listed.length > 0 && hardware.gpuCount === 0 ? [finding("no-gpu-listed", { qube })] : []),
    ...(await checkLabel(run)),
  ];
  const critical = findings.filter(({ severity }) => severity === "critical");
  if (critical.length > 0) throw new Failure(critical);
  if (run.class !== "app") await chooseByFeatures(run);
  run.standing = await isStanding(run);
  if (!run.entry.verified && !run.entry.installing && run.class !== "app") await checkPool(run);
  if (run.class === "template" && spec.keepDevices && hardware.listed.length > 0 && !run.entry.verified) {
    findings.push(finding("template-keeps-gpu", { qube }));
  }
  run.result.findings.push(...findings);
}

async function checkSource(run: Run, { qubes, templates }: World): Promise<void> {
  const { name: qube, spec, entry, after } = run;
  const unsuitable = (message: string, fix: string) => failure("source-unsuitable", { message, fix });
  if (entry.uuid && entry.origin === "made") {
    const was = templates.get(qube) ?? readEntry(qube)?.spec.source;
    if (spec.source && was && spec.source !== was) {
      const orElse =
        run.class === "app" ? `run: qvm-prefs ${qube} template ${spec.source}` : "give the new qube another name.";
      throw unsuitable(
        `${qube} is based on ${was}, and the config says ${spec.source}.`,
        `Set "source: ${was}", or ${orElse}`,
      );
    }
  }
  if (!entry.filled) {
    if (run.entry.skipDom0)
      throw failure("source-missing", { message: `${qube} does not exist yet.`, fix: "Leave out --skip-dom0." });
    const sourceClass = after?.class ?? qubes.get(run.view)?.class;
    if (sourceClass !== "template" && (sourceClass !== "standalone" || run.class !== "standalone")) {
      throw unsuitable(
        `${qube} cannot be made from ${spec.source}, which is no template.`,
        "Name a template as its source.",
      );
    }
  }
  const hasOwnKernel =
    after || entry.verified || entry.onDom0Kernel || (await readPrefs(run.view)).kernel?.value === "";
  if (hasOwnKernel || run.class === "app" || !(await isMinimal(run.view))) return;
  if (run.class === "standalone" && !entry.filled) {
    const fix = `Add a template with "source: ${spec.source}" to the config, and name that as the source of ${qube}.`;
    throw unsuitable(`A standalone made from ${spec.source} would have neither a network nor the update proxy.`, fix);
  }
  run.entry = { ...entry, onDom0Kernel: "prepare" };
}

/** A hint that saves a failed boot. A qube that turns out to have no kernel is mended all the same. */
async function isMinimal(qube: string): Promise<boolean> {
  return /-minimal\b/.test((await readFeature(qube, "template-name")) ?? qube);
}

async function checkLabel(run: Run): Promise<Finding[]> {
  const { label } = run.spec;
  if (!label) return [];
  const labels = await listLabels();
  const exact = labels.find((one) => one.toLowerCase() === label.toLowerCase());
  run.spec = { ...run.spec, label: exact };
  if (exact) return [];
  const message = `${run.name} is to have the label "${label}", which this host does not have.`;
  return [
    finding("unknown-label", { message, fix: `Use ${nearest(label, labels) ?? `one of ${labels.join(", ")}`}.` }),
  ];
}

async function chooseByFeatures(run: Run): Promise<void> {
  const [distribution, release] = await Promise.all(
    ["os-distribution", "os-version"].map(async (name) => word.safeParse(await readFeature(run.view, name)).data),
  );
  if (!distribution) return;
  run.distribution = distribution;
  run.driver = chooseDriver({ spec: run.spec, distribution, release, gpuIds: run.hardware.gpuIds });
}

/** A thin pool that fills up stops every qube on it. */
async function checkPool(run: Run): Promise<void> {
  const { pool } = await readVolume(run.view, "root");
  const [free, needed] = [await poolFreeBytes(pool), neededBytes(run)];
  if (free >= needed) return;
  const message = `The pool ${pool} has ${gib(free)} free, and ${run.name} needs ${gib(needed)}.`;
  throw failure("no-space", { message, fix: 'Free some space in the pool, or set "cuda: runtime".' });
}
