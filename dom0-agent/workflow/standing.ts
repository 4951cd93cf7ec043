/** Looking inside a halted qube costs a boot, the GPU and a revision. The journal tells when there is no need. */
import { agentIdentity } from "../guest/payload.ts";
import { digest } from "../journal/digest.ts";
import { isMarkedUnhealthy } from "../journal/journal.ts";
import { readVolume, rootRevisions } from "../qubes/volumes.ts";
import { goalKey, upgradeToken } from "./goal.ts";
import type { Run } from "./run.ts";

export async function isStanding(run: Run): Promise<boolean> {
  const { verified, status } = run.entry;
  if (!verified || status !== "done" || run.running || run.settings.verify || isMarkedUnhealthy(run.name)) return false;
  if (run.spec.upgrade && run.class !== "app" && !verified.goals.includes(goalKey("upgraded", upgradeToken(run))))
    return false;
  if (run.class === "app" && !run.after?.standing) return false;
  return verified.asked === askedDigest(run) && verified.root === (await rootState(run));
}

/** All that a boot could verify. A label or a menu needs none. */
export function askedDigest({ spec, appsWantDesktop, hardware }: Run): string {
  const { label: _label, menuItems: _menu, source: _source, class: _class, upgrade: _upgrade, ...asked } = spec;
  return digest([asked, appsWantDesktop, hardware.gpuIds, agentIdentity()]);
}

/** Every stop adds a revision. Where the pool keeps none, the space in use is all that tells. */
export async function rootState(run: Run): Promise<string> {
  const owner = run.class === "app" && run.after ? run.after.name : run.name;
  const [{ size, usage }, revisions] = await Promise.all([readVolume(owner, "root"), rootRevisions(owner)]);
  return `${revisions.at(-1) ?? "none"} ${size} ${usage}`;
}
