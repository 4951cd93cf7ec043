/** Which qubes are GPU qubes, and what dom0 knows of each. */

import { type Finding, failure, finding } from "../causes/finding.ts";
import { findingsOf, hasCause } from "../causes/findings-of.ts";
import { qubeName, type Spec } from "../config/spec.ts";
import { namedOrAll } from "../config/targets.ts";
import { ownPrefs } from "../journal/borrowed.ts";
import { entryIfReadable, journalledQubes, readEntry } from "../journal/journal.ts";
import { withLowMemory } from "../journal/low-memory.ts";
import { inDom0 } from "../places.ts";
import { traitsOf } from "../qubes/classes.ts";
import { listQubes, type Qube } from "../qubes/list.ts";
import { changesSinceVerified } from "./changes-since-verified.ts";
import { endOfLife } from "./end-of-life.ts";
import { settingsDrift } from "./settings-drift.ts";
import { sideBySide } from "./side-by-side.ts";
import { revertedUpdateOf } from "./updates.ts";
import { gpusOf, readView, type View } from "./view.ts";

export interface GpuQube {
  name: string;
  spec?: Spec;
  /** An app qube has what its template was given. */
  templateSpec?: Spec;
  /** "blind": a monitor, which may call nothing but gpu.Health. "failed": the findings say why there is none. */
  view: View | "blind" | "failed";
  /** The config names it, but it has taken the name of the qube that we knew. */
  isReplacement?: boolean;
  /** What has changed under it since it was verified. */
  changes: Finding[];
  findings: Finding[];
}

/** Every refusal raises a notification in dom0, so a daemon does not ask again. */
let isBlind = false;

/** The qubes that are named or, with no names, every GPU qube. */
export async function findGpuQubes(names: string[], specs: Spec[]): Promise<GpuQube[]> {
  const qubes = isBlind ? undefined : await listQubes().catch(unlessDenied);
  const configured = specs.map(({ name }) => name);
  // Any name may be a qube's, where none can be listed.
  const plausible = names.filter((name) => qubeName.safeParse(name).success);
  if (!qubes) return seenByMonitor(namedOrAll(names, configured, plausible), specs);
  const exact = [...configured, ...qubes.map(({ name }) => name)];
  const needsSearch = names.length === 0 || names.some((name) => !exact.includes(name));
  const chosen = namedOrAll(names, needsSearch ? await gpuQubeNames(qubes, specs) : [], exact);
  return sideBySide(chosen.sort(), async (name) =>
    withEndOfLife(await gpuQube(name, qubes, specs), chosen, specs, qubes),
  );
}

/** The names in the config, and those of `qubes` that the journal names or that are given an NVIDIA GPU. */
export async function gpuQubeNames(qubes: Qube[], specs: Spec[]): Promise<string[]> {
  const journalled = journalledQubes().filter((name) => entryIfReadable(name)?.work.status !== "rolled-back");
  const isGpuQube = await sideBySide(
    qubes,
    // A disposable may be gone by now. A manager lists the sources too, and may not ask for their devices.
    async (qube) => journalled.includes(qube.name) || (inDom0() && (await gpusOf(qube).catch(() => [])).length > 0),
  );
  return [...new Set([...specs, ...qubes.filter((_, index) => isGpuQube[index])].map(({ name }) => name))];
}

async function gpuQube(name: string, qubes: Qube[], specs: Spec[]): Promise<GpuQube> {
  const findings: Finding[] = [];
  const specOf = (qube: string, uuid?: string) => {
    try {
      return specs.find((spec) => spec.name === qube) ?? journalledSpec(qube, uuid);
    } catch (error) {
      findings.push(...findingsOf(error).map((one) => ({ ...one, severity: "warning" as const })));
      return undefined;
    }
  };
  try {
    const qube = qubes.find((one) => one.name === name);
    if (!qube) throw failure("not-made", { qube: name });
    const view = await readView(qube);
    const templateSpec = view.template ? specOf(view.template) : undefined;
    const uuid = view.prefs.uuid?.value;
    const entry = entryIfReadable(name);
    const isReplacement = entry !== undefined && entry.qube.uuid !== uuid;
    const changes = entry && !isReplacement ? await changesSinceVerified(entry, view.prefs, specs) : [];
    changes.push(
      ...revertedUpdateOf(view.template ? entryIfReadable(view.template) : isReplacement ? undefined : entry),
    );
    if (!isReplacement) view.prefs = { ...view.prefs, ...ownPrefs(entry, view.prefs) };
    const spec = specOf(name, uuid);
    if (spec) findings.push(...(await settingsDrift(spec, view)));
    return {
      name,
      spec: spec && withLowMemory(spec, entry, view.prefs),
      templateSpec,
      view,
      isReplacement,
      changes,
      findings,
    };
  } catch (error) {
    return { name, spec: specOf(name), view: "failed", changes: [], findings: findingsOf(error) };
  }
}

/** The note is about a root. An app qube carries it only where its template is not listed itself. */
async function withEndOfLife(one: GpuQube, listed: string[], specs: Spec[], qubes: Qube[]): Promise<GpuQube> {
  const { view, spec, templateSpec } = one;
  if (typeof view !== "object" || (view.template && listed.includes(view.template))) return one;
  const root = view.template ? templateSpec : spec;
  return root ? { ...one, findings: [...one.findings, ...(await endOfLife(root, specs, qubes))] } : one;
}

function journalledSpec(name: string, uuid?: string): Spec | undefined {
  const entry = readEntry(name);
  const isAnother = uuid !== undefined && entry?.qube.uuid !== uuid;
  return entry?.work.status === "rolled-back" || isAnother ? undefined : entry?.asked.spec;
}

function seenByMonitor(names: string[], specs: Spec[]): GpuQube[] {
  if (names.length === 0) {
    const message = "The policy does not let this qube list qubes, and there is no config that names them.";
    throw failure("usage", { message, fix: "Name them, as in: qvm-gpu health debian-13-nv" });
  }
  const message = "qubesd cannot be asked from here, so prefs, devices and the template's age were not checked.";
  const findings = [finding("not-checked", { message, fix: "Check them in dom0 with: qvm-gpu health" })];
  return names.sort().map((name) => {
    const spec = specs.find((one) => one.name === name);
    const templateSpec = spec && templateSpecOf(spec, specs);
    return { name, spec, templateSpec, view: "blind", changes: [], findings };
  });
}

/** A disposable's is that of its app qube. */
function templateSpecOf(spec: Spec, specs: Spec[]): Spec | undefined {
  const source = traitsOf(spec).ownsRoot ? undefined : specs.find(({ name }) => name === spec.source);
  return source && (templateSpecOf(source, specs) ?? source);
}

function unlessDenied(error: unknown): undefined {
  if (!hasCause(error, "policy-denied")) throw error;
  isBlind = true;
}
