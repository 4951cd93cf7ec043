/** What the journal remembers of the remedies, and the putting back of those that have not helped. */
import { type HostWithVersions, readHostWithVersions } from "../../host/facts.ts";
import { readBootId } from "../../host/sysfs.ts";
import { digest } from "../../journal/digest.ts";
import type { RemedyRecord } from "../../journal/entry.ts";
import type { Changes } from "../../machine/change.ts";
import type { Phase, QubeRun } from "../run.ts";
import type { AutomaticRemedy } from "./remedy.ts";
import { REMEDIES } from "./table.ts";

export const recordsOf = ({ qube }: QubeRun) => qube.entry.work.remedies ?? [];

/** An outcome holds for these cards, this Xen and stub domain, and the memory that was asked for. */
export const situationDigest = ({ hardware, spec }: QubeRun, { versions }: HostWithVersions) =>
  digest([hardware.gpus.map(({ id }) => id), versions, spec.memory]);

export function record(run: QubeRun, one: RemedyRecord): void {
  run.qube.record({ work: { remedies: [...recordsOf(run).filter(({ name }) => name !== one.name), one] } });
}

/** A failure after a kill counts only until the host restarts. */
export function failedRemedies(run: QubeRun, host: HostWithVersions): string[] {
  const holds = ({ forCase, onlyInHostBoot }: RemedyRecord) =>
    forCase === situationDigest(run, host) && (onlyInHostBoot === null || onlyInHostBoot === readBootId());
  return recordsOf(run).flatMap((one) => (one.outcome === "failed" && holds(one) ? one.name : []));
}

/** A remedy that a kill cut short has no outcome, so it is put back too, and made anew if the card fails again. */
export function remediesIn(place: AutomaticRemedy["place"]): Phase {
  return {
    name: "remedies",
    isRare: true,
    async *changes(run) {
      for (const one of recordsOf(run)) {
        const automatic = REMEDIES[one.name]?.automatic;
        if (!one.isInPlace || automatic?.place !== place) continue;
        const isKept =
          one.outcome === "helped" &&
          (await automatic.stays(run, one.forCase === situationDigest(run, await readHostWithVersions())));
        if (isKept) run.reporter.warn(automatic.kept(run));
        else yield* takeBack(run, automatic, one);
      }
    },
  };
}

export async function* takeBack(run: QubeRun, automatic: AutomaticRemedy, one: RemedyRecord): Changes {
  yield* automatic.takeBack(run, one);
  record(run, { ...one, isInPlace: false });
}

/** Once the card works, only what keeps it working is worth remembering. */
export function forgetFailures(run: QubeRun): void {
  const kept = recordsOf(run).filter(({ isInPlace }) => isInPlace);
  if (kept.length < recordsOf(run).length) run.qube.remember({ work: { remedies: kept } });
}
