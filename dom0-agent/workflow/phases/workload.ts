import { goalOf } from "../../config/options.ts";
import type { Download } from "../../driver/cost.ts";
import { entryIfReadable } from "../../journal/journal.ts";
import { prefsOf } from "../../machine/settings.ts";
import { holds } from "../goal.ts";
import type { Phase, QubeRun } from "../run.ts";
import { askedDigest } from "../untouched.ts";

const OPTIONS_THAT_DOWNLOAD = ["lib32", "containers", "fullDesktop"] as const;

/** For a plan: notes what the phases after it would download and compile. */
export const workload: Phase = {
  name: "install",
  isRare: true,
  async *changes(run) {
    const { qube, guest, spec, parent } = run;
    const downloads: Download[] = qube.entry.work.onDom0Kernel === "prepare" ? ["kernel"] : [];
    // Until the qube has told its distribution, no driver is chosen.
    const unchosen = qube.entry.guest.goals.length > 0 ? [] : [{ name: "driver" as const, packages: ["unknown"] }];
    for (const { name, packages } of guest.chosen?.driver.parts ?? unchosen)
      if (!(await areInstalled(run, packages))) downloads.push(name);
    for (const option of OPTIONS_THAT_DOWNLOAD.filter((one) => spec[one] && spec[one] !== parent?.spec[one])) {
      const { name, args } = goalOf(option, spec);
      if (!(await holds(run, name, args))) downloads.push(option);
    }
    const flavour = guest.chosen?.driver.flavour ?? null;
    const compiles = downloads.includes("driver") || !(await holds(run, "module", { flavour }, true));
    if (downloads.length === 0 && !compiles) return;
    const vcpus = Number((await prefsOf(qube)).vcpus?.value);
    run.reporter.result.workload = { downloads: [...downloads, "lists"], compiles, vcpus };
  },
};

/** Without a look inside, the journal tells what we put into the qube, or into the source that it is cloned from. */
async function areInstalled(run: QubeRun, packages: string[]): Promise<boolean> {
  const { qube, guest, parent } = run;
  if (guest.canAsk) return guest.session.holds("packages", { packages });
  const { work, guest: known, qube: made } = qube.entry;
  if (work.builtFor === askedDigest(run) && !known.driver) return true;
  const ofSource = made.origin === "made" && made.source ? entryIfReadable(made.source)?.guest.driver : undefined;
  const present = known.driver ?? parent?.guest.chosen?.driver ?? ofSource;
  return packages.every((name) => present?.packages.includes(name));
}
