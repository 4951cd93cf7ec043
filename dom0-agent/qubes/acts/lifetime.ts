import { admin } from "../admin.ts";
import { CLASSES } from "../classes.ts";
import { BLANK_BYTES, BLANK_LABEL, copiedPrefs, copiedTags, type NewQube, unusualPools } from "../clone.ts";
import { expecting } from "../errors.ts";
import { listFeatures, readFeature } from "../features.ts";
import { readPrefs } from "../prefs.ts";
import { readVolume } from "../volumes.ts";
import { setFeature, setPref } from "./settings.ts";
import { change, type Target } from "./target.ts";
import { copyVolume } from "./volumes.ts";

/** qubesd keeps these itself, and refuses to have them set. */
const QUBESDS_FEATURES = /^(deferred-netvm-original|preload-dispvm(?!-max$).*)$/;

export async function createBlank({ name, class: kind, source }: NewQube): Promise<void> {
  const pools = await unusualPools(source, kind);
  const { qubesName, ownsRoot } = CLASSES[kind];
  await admin(`admin.vm.${pools.length > 0 ? "CreateInPool" : "Create"}.${qubesName}`, "dom0", {
    argument: ownsRoot ? "" : source,
    payload: [`name=${name}`, `label=${BLANK_LABEL}`, ...pools].join(" "),
  });
}

/** Copies what qvm-clone does, but for the source's notes and devices. It can be repeated. */
export async function fillFromSource(qube: Target, { class: kind, source }: NewQube): Promise<void> {
  for (const [pref, { value }] of copiedPrefs(await readPrefs(source))) {
    // A standalone lacks some of a template's prefs.
    await setPref(qube, pref, value).catch(expecting("QubesNoSuchPropertyError"));
  }
  for (const tag of await copiedTags(source)) await change("admin.vm.tag.Set", qube, { argument: tag });
  for (const feature of await listFeatures(source)) {
    const value = QUBESDS_FEATURES.test(feature) ? null : await readFeature(source, feature);
    if (value !== null) await setFeature(qube, feature, value);
  }
  await change("admin.vm.firewall.Set", qube, { payload: await admin("admin.vm.firewall.Get", source) });
  for (const volume of CLASSES[kind].making.copied) {
    // A copy is committed whole. One that was made before a crash may since have been worked in.
    const isCopied = (await readVolume(qube.name, volume)).usage >= BLANK_BYTES;
    if (!isCopied) await copyVolume(source, qube, volume);
  }
}

export async function removeQube(qube: Target): Promise<void> {
  await change("admin.vm.Remove", qube);
}
