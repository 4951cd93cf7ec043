/** Looking inside a halted qube costs a boot, the GPU and a revision. The journal tells when there is no need. */
import { agentIdentity } from "../guest/payload.ts";
import { digest } from "../journal/digest.ts";
import { isMarkedUnhealthy } from "../journal/journal.ts";
import { describeRoot } from "../journal/known-roots.ts";
import { CLASSES } from "../qubes/classes.ts";
import { readVolume, rootRevisions } from "../qubes/volumes.ts";
import { goalKey, upgradeToken } from "./goal.ts";
import type { QubeRun } from "./run.ts";

export async function isVerifiedAndUntouched(run: QubeRun): Promise<boolean> {
  const { qube, spec, parent } = run;
  const { verified, work, guest } = qube.entry;
  if (!verified || run.oldTemplate || work.status !== "done" || isMarkedUnhealthy(qube.name)) return false;
  const isUpgradePending = spec.upgrade && !guest.goals.includes(goalKey("upgraded", upgradeToken(run)));
  if (CLASSES[qube.class].ownsRoot ? isUpgradePending : !parent?.guest.isVerifiedAndUntouched) return false;
  return verified.asked === askedDigest(run) && isRootAsVerified(run);
}

export async function isRootAsVerified(run: QubeRun): Promise<boolean> {
  const { boot, entry } = run.qube;
  return boot === null && entry.verified !== null && entry.verified.root === (await rootState(run));
}

/** All that a boot could verify. What only dom0 has, such as a label or a card's new bus address, needs none. */
export function askedDigest({ spec, qube, hardware }: QubeRun): string {
  const {
    label: _label,
    menuItems: _menu,
    source: _source,
    class: _class,
    upgrade: _upgrade,
    privateSize: _size,
    netvm: _netvm,
    autostart: _autostart,
    ports: _ports,
    devices,
    ...asked
  } = spec;
  const deviceOptions = devices?.map(({ address: _, ...options }) => options);
  const { fullDesktop } = qube.entry.asked.spec;
  return digest([asked, fullDesktop, deviceOptions, hardware.listedPorts, hardware.gpuIds, agentIdentity()]);
}

export async function rootState(run: QubeRun): Promise<string> {
  const { name } = (templateOf(run) ?? run).qube;
  const [volume, revisions] = await Promise.all([readVolume(name, "root"), rootRevisions(name)]);
  return describeRoot(revisions, volume);
}

/** The run of the template whose root it has. */
export const templateOf = ({ qube, parent }: QubeRun): QubeRun | undefined =>
  CLASSES[qube.class].ownsRoot || !parent ? undefined : (templateOf(parent) ?? parent);
