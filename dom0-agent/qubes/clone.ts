/** qubesd has no clone call: a clone is a blank qube that is then filled. */
import { admin, expecting } from "./admin.ts";
import { listFeatures, readFeature, setFeature } from "./features.ts";
import { QUBES_CLASSES } from "./list.ts";
import { type Pref, type Prefs, readGlobalPref, readPrefs, setPref } from "./prefs.ts";
import { parseLines } from "./reply.ts";
import { copyVolume, readVolume, type VolumeName } from "./volumes.ts";

export interface NewQube {
  name: string;
  class: keyof typeof QUBES_CLASSES;
  source: string;
}

/** Create gives no UUID back. If we die before reading it, this label helps to know the qube again. */
const BLANK_LABEL = "gray";
/** qvm-clone does copy the time of the last backup, of which the clone is in none. */
const NEVER_COPIED = ["name", "qid", "uuid", "template", "label", "installed_by_rpm", "backup_timestamp"];
/** qubesd keeps these itself, and refuses to have the features set. */
const QUBESDS_TAGS = /^(created-by|guivm|audiovm)-/;
const QUBESDS_FEATURES = /^(deferred-netvm-original|preload-dispvm(?!-max$).*)$/;
/** ZFS counts a few KiB for an empty volume. No file system is this small. */
const BLANK_BYTES = 2 ** 20;

/** The volumes that go into the same pool as the source's, and those of them whose content is copied. */
export const CLONED_VOLUMES = {
  template: { pooled: ["root", "private", "volatile"], copied: ["private", "root"] },
  // As with qvm-create, a standalone starts with a private volume of its own.
  standalone: { pooled: ["root", "volatile"], copied: ["root"] },
  app: { pooled: [], copied: [] },
} satisfies Record<NewQube["class"], Record<string, VolumeName[]>>;

export async function createBlank({ name, class: kind, source }: NewQube): Promise<void> {
  const pools = await unusualPools(source, kind);
  await admin(`admin.vm.${pools.length > 0 ? "CreateInPool" : "Create"}.${QUBES_CLASSES[kind]}`, "dom0", {
    argument: kind === "app" ? source : "",
    payload: [`name=${name}`, `label=${BLANK_LABEL}`, ...pools].join(" "),
  });
}

/** Whether the qube is just as createBlank leaves one: it has never run, and holds nothing to lose. */
export async function isBlank({ name, class: kind }: NewQube): Promise<boolean> {
  const prefs = await readPrefs(name);
  if (prefs.label?.value !== BLANK_LABEL || prefs.klass?.value !== QUBES_CLASSES[kind]) return false;
  if (copiedPrefs(prefs).length > 0) return false;
  const names: VolumeName[] = kind === "app" ? ["private"] : ["root", "private"];
  const volumes = await Promise.all(names.map((volume) => readVolume(name, volume)));
  return volumes.every(({ usage }) => usage < BLANK_BYTES);
}

/** Copies what qvm-clone does, but for the source's notes and devices. It can be repeated. */
export async function fillFromSource({ name, class: kind, source }: NewQube): Promise<void> {
  for (const [pref, { value }] of copiedPrefs(await readPrefs(source))) {
    // A standalone lacks some of a template's prefs.
    await setPref(name, pref, value).catch(expecting("QubesNoSuchPropertyError"));
  }
  for (const tag of await copiedTags(source)) await admin("admin.vm.tag.Set", name, { argument: tag });
  for (const feature of await listFeatures(source)) {
    const value = QUBESDS_FEATURES.test(feature) ? null : await readFeature(source, feature);
    if (value !== null) await setFeature(name, feature, value);
  }
  await admin("admin.vm.firewall.Set", name, { payload: await admin("admin.vm.firewall.Get", source) });
  for (const volume of CLONED_VOLUMES[kind].copied) {
    // A copy is committed whole. One that was made before a crash may since have been worked in.
    const isCopied = (await readVolume(name, volume)).usage >= BLANK_BYTES;
    if (!isCopied) await copyVolume(source, name, volume);
  }
}

export async function removeQube(name: string): Promise<void> {
  await admin("admin.vm.Remove", name);
}

export function copiedPrefs(prefs: Prefs): [string, Pref][] {
  return Object.entries(prefs).filter(([name, { isDefault }]) => !isDefault && !NEVER_COPIED.includes(name));
}

export async function copiedTags(source: string): Promise<string[]> {
  return parseLines(await admin("admin.vm.tag.List", source)).filter((tag) => !QUBESDS_TAGS.test(tag));
}

/** As CreateInPool takes them. */
export async function unusualPools(source: string, kind: NewQube["class"]): Promise<string[]> {
  const words: string[] = [];
  for (const volume of CLONED_VOLUMES[kind].pooled) {
    const { pool } = await readVolume(source, volume);
    if (pool !== (await readGlobalPref(`default_pool_${volume}`))) words.push(`pool:${volume}=${pool}`);
  }
  return words;
}
