/** qubesd has no clone call: a clone is a blank qube that is then filled. */
import { admin } from "./admin.ts";
import { listFeatures, readFeature, setFeature } from "./features.ts";
import { QUBES_CLASSES } from "./list.ts";
import { readGlobalPref, readPrefs, setPref } from "./prefs.ts";
import { parseLines } from "./reply.ts";
import { copyVolume, readVolume, type VolumeName } from "./volumes.ts";

export interface NewQube {
  name: string;
  class: keyof typeof QUBES_CLASSES;
  source: string;
}

/** Create gives no UUID back. If we die before reading it, this label helps to know the qube again. */
const BLANK_LABEL = "gray";
const NEVER_COPIED = ["name", "qid", "uuid", "template", "label", "installed_by_rpm"];

export async function createBlank({ name, class: kind, source }: NewQube): Promise<void> {
  const pools = kind === "app" ? [] : await unusualPools(source);
  await admin(`admin.vm.${pools.length > 0 ? "CreateInPool" : "Create"}.${QUBES_CLASSES[kind]}`, "dom0", {
    argument: kind === "app" ? source : "",
    payload: [`name=${name}`, `label=${BLANK_LABEL}`, ...pools].join(" "),
  });
}

/** Whether the qube is just as createBlank leaves one: it has never run, and holds nothing to lose. */
export async function isBlank({ name, class: kind }: NewQube): Promise<boolean> {
  const prefs = await readPrefs(name);
  const own = Object.keys(prefs).filter((pref) => !prefs[pref]?.isDefault && !NEVER_COPIED.includes(pref));
  if (own.length > 0 || prefs.label?.value !== BLANK_LABEL || prefs.klass?.value !== QUBES_CLASSES[kind]) return false;
  const volumes: VolumeName[] = kind === "app" ? ["private"] : ["root", "private"];
  return (await Promise.all(volumes.map((volume) => readVolume(name, volume)))).every(({ usage }) => usage === 0);
}

/** Copies what qvm-clone does, but for the source's notes and devices. It can be repeated. */
export async function fillFromSource({ name, class: kind, source }: NewQube): Promise<void> {
  for (const [pref, { value, isDefault }] of Object.entries(await readPrefs(source))) {
    if (!isDefault && !NEVER_COPIED.includes(pref)) await setPref(name, pref, value);
  }
  const present = await listTags(name);
  for (const tag of await listTags(source)) {
    if (!tag.startsWith("created-by-") && !present.includes(tag))
      await admin("admin.vm.tag.Set", name, { argument: tag });
  }
  for (const feature of await listFeatures(source)) await setFeature(name, feature, await readFeature(source, feature));
  await admin("admin.vm.firewall.Set", name, { payload: await admin("admin.vm.firewall.Get", source) });
  // As with qvm-create, a standalone starts with a private volume of its own.
  if (kind === "template") await copyVolume(source, name, "private");
  await copyVolume(source, name, "root");
}

export async function removeQube(name: string): Promise<void> {
  await admin("admin.vm.Remove", name);
}

async function listTags(qube: string): Promise<string[]> {
  return parseLines(await admin("admin.vm.tag.List", qube));
}

async function unusualPools(source: string): Promise<string[]> {
  const words: string[] = [];
  for (const volume of ["root", "private"] as const) {
    const { pool } = await readVolume(source, volume);
    if (pool !== (await readGlobalPref(`default_pool_${volume}`))) words.push(`pool:${volume}=${pool}`);
  }
  return words;
}
