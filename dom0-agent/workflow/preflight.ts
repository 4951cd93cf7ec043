/** Refuses what cannot work, before anything changes. */

import { word } from "../../protocol/values.ts";
import { type Finding, failure, finding, throwIfCritical } from "../causes/finding.ts";
import { nearest } from "../config/nearest.ts";
import { stepProblems } from "../config/step-places.ts";
import { wantedMemory } from "../config/wanted-prefs.ts";
import { switchRefusal } from "../driver/switch.ts";
import { misleadingAddresses } from "../host/card-changes.ts";
import { checkHost } from "../host/checks.ts";
import { absentDevices, unsuitableDevices } from "../host/devices.ts";
import { withVersions } from "../host/facts.ts";
import { reasonToWaitForDom0 } from "../machine/dom0-card.ts";
import { CLASSES } from "../qubes/classes.ts";
import { readFeature } from "../qubes/features.ts";
import { listLabels, type Prefs } from "../qubes/prefs.ts";
import { poolFreeBytes, readVolume } from "../qubes/volumes.ts";
import { conflictingSettings } from "./app-settings.ts";
import type { Inventory } from "./inventory.ts";
import { chooseFor } from "./phases/repos.ts";
import { gib, neededBytes } from "./room.ts";
import type { CommandSettings, QubeRun } from "./run.ts";
import { askedDigest, isRootAsVerified, isVerifiedAndUntouched } from "./untouched.ts";

export async function preflight(run: QubeRun, inventory: Inventory, { verify }: CommandSettings): Promise<void> {
  const { qube, guest, spec, hardware } = run;
  const { ownsRoot, lendsRoot } = CLASSES[qube.class];
  const { asked, verified, work } = qube.entry;
  const prefs = await inventory.prefsAtFirst(qube.nameToReadFrom);
  checkSource(run, inventory);
  await checkOwnKernel(run, prefs);
  const demand = {
    qube: qube.name,
    addresses: hardware.addresses,
    memory: wantedMemory(spec, prefs),
    vcpus: spec.vcpus,
  };
  // An old Xen is only a warning, and not worth a run of rpm for a qube that is known to work on it.
  const hasPassedAsAsked = !verify && work.status === "done" && verified?.asked === askedDigest(run);
  const findings = [
    ...checkDevices(run, inventory),
    ...checkHost(hasPassedAsAsked ? inventory.host : await withVersions(inventory.host), demand),
    ...(await checkLabel(run)),
    ...conflictingSettings(asked.spec, asked.appSpecs),
    ...checkSteps(run, inventory),
  ];
  throwIfCritical(findings);
  if (ownsRoot) await chooseByFeatures(run);
  guest.isVerifiedAndUntouched = !verify && (await isVerifiedAndUntouched(run));
  if (ownsRoot && !qube.entry.guest.goals.length && !work.installing) await checkPool(run);
  if (lendsRoot && spec.keepDevices && spec.devices?.length && !verified)
    findings.push(finding("template-keeps-gpu", { qube: qube.name }));
  if (lendsRoot && asked.spec.fullDesktop && !verified)
    findings.push(finding("desktop-in-template", { qube: qube.name }));
  // The wait says that itself.
  const waits = reasonToWaitForDom0(qube, hardware.addresses) !== null && !guest.isVerifiedAndUntouched;
  run.reporter.result.findings.push(...findings.filter(({ code }) => !(waits && code === "gpu-not-hidden")));
}

const unsuitable = (message: string, fix: string) => failure("source-unsuitable", { message, fix });

function checkSource({ qube, spec, parent, oldTemplate }: QubeRun, { qubes, templates }: Inventory): void {
  const { name, entry } = qube;
  const { ownsRoot, making } = CLASSES[qube.class];
  const was = templates.get(name) ?? entry.qube.source;
  if (qube.uuid && (entry.qube.origin === "made" || !ownsRoot) && spec.source && was && spec.source !== was) {
    const orElse = ownsRoot ? "give the new qube another name." : `run: qvm-prefs ${name} template ${spec.source}`;
    throw unsuitable(
      `${name} is based on ${was}, and the config says ${spec.source}.`,
      `Set "source: ${was}", or ${orElse}`,
    );
  }
  if (entry.qube.cloneFinished && !oldTemplate) return;
  if (entry.asked.skipDom0 && oldTemplate)
    throw unsuitable(`${name} is to be moved from ${oldTemplate} to ${spec.source}.`, "Leave out --skip-dom0.");
  if (entry.asked.skipDom0)
    throw failure("source-missing", { message: `${name} does not exist yet.`, fix: "Leave out --skip-dom0." });
  const sourceClass = parent?.qube.class ?? qubes.get(qube.nameToReadFrom)?.class;
  if (making.from.some((kind) => kind === sourceClass)) return;
  const { inWords } = CLASSES[making.from[0] ?? "template"];
  throw unsuitable(
    `${name} cannot be made from ${spec.source}, which is not ${inWords}.`,
    `Name ${inWords} as its source.`,
  );
}

/** A minimal template has none. This hint saves a failed boot: a qube that turns out to lack one is mended all the same. */
async function checkOwnKernel({ qube, spec, parent }: QubeRun, prefs: Prefs): Promise<void> {
  const { name, entry, nameToReadFrom } = qube;
  const { ownsRoot, lendsRoot } = CLASSES[qube.class];
  if (!ownsRoot || parent || entry.verified || entry.work.onDom0Kernel || prefs.kernel?.value === "") return;
  if (!/-minimal\b/.test((await readFeature(nameToReadFrom, "template-name")) ?? nameToReadFrom)) return;
  if (!lendsRoot && !entry.qube.cloneFinished) {
    const fix = `Add a template with "source: ${spec.source}" to the config, and name that as the source of ${name}.`;
    throw unsuitable(`A standalone made from ${spec.source} would have neither a network nor the update proxy.`, fix);
  }
  qube.remember({ work: { onDom0Kernel: "prepare" } });
}

function checkDevices({ qube, spec, hardware }: QubeRun, { devices }: Inventory): Finding[] {
  const { assignedAtFirst, obstacle } = hardware;
  const misleading = misleadingAddresses(qube.entry, spec, devices);
  const unfit = [...absentDevices(spec, devices), ...unsuitableDevices(spec, devices, assignedAtFirst)];
  const listsNoGpu = hardware.listedPorts.some(Boolean) && hardware.gpus.length === 0 && misleading.length === 0;
  return [
    ...unfit,
    ...misleading,
    ...(obstacle ? [obstacle] : []),
    ...(listsNoGpu ? [finding("no-gpu-listed", { qube: qube.name })] : []),
  ];
}

async function checkLabel({ qube, spec }: QubeRun): Promise<Finding[]> {
  const { label } = qube.entry.asked.spec;
  if (!label || spec.label) return [];
  const labels = await listLabels();
  const message = `${qube.name} is to have the label "${label}", which this host does not have.`;
  return [
    finding("unknown-label", { message, fix: `Use ${nearest(label, labels) ?? `one of ${labels.join(", ")}`}.` }),
  ];
}

function checkSteps({ qube, spec }: QubeRun, { templates }: Inventory): Finding[] {
  const appQubes = qube.entry.asked.appSpecs.filter(({ name }) => templates.get(name) === qube.name);
  const place = { class: qube.class, appQubes, template: templates.get(qube.name) };
  return stepProblems(spec, place).map(({ isRefusal, ...words }) =>
    finding("step-misplaced", { ...words, severity: isRefusal ? "critical" : "warning" }),
  );
}

async function chooseByFeatures(run: QubeRun): Promise<void> {
  const { name, nameToReadFrom, entry } = run.qube;
  const [distribution, release] = await Promise.all(
    ["os-distribution", "os-version"].map(
      async (feature) => word.safeParse(await readFeature(nameToReadFrom, feature)).data,
    ),
  );
  if (!distribution) return;
  const wanted = chooseFor(run, { distribution, release, gpuIds: run.hardware.gpuIds });
  const installed = entry.guest.driver;
  const refusal = installed && switchRefusal({ qube: name, distribution, release, installed, wanted });
  // Once the owner has been in the root, only the guest knows what it has.
  if (refusal && (await isRootAsVerified(run))) throw refusal;
}

/** A thin pool that fills up stops every qube on it. */
async function checkPool(run: QubeRun): Promise<void> {
  const { pool } = await readVolume(run.qube.nameToReadFrom, "root");
  const [free, needed] = [await poolFreeBytes(pool), neededBytes(run)];
  if (free >= needed) return;
  const message = `The pool ${pool} has ${gib(free)} free, and ${run.qube.name} needs ${gib(needed)}.`;
  throw failure("no-space", { message, fix: 'Free some space in the pool, or set "cuda: runtime".' });
}
