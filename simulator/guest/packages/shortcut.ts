/** Changes to packages that take no time and print nothing, for making a template or harming a disk. */
import { rebuildBoot } from "../boot/files.ts";
import { selectAlternative } from "../debian/alternatives.ts";
import type { Disk } from "../disk.ts";
import { published } from "./catalogue.ts";
import { erase, installed, replacedBy, unpack } from "./database.ts";
import { best } from "./package.ts";
import { resolve } from "./resolve.ts";

/** Each name is a need, as in Package.depends. A name that ends in "-" is removed. */
export function changePackages(disk: Disk, names: string[], era = disk.state.era): void {
  const present = installed(disk);
  const available = published(disk, era).filter(({ repo }) => repo !== "nvidia");
  const plan = resolve({
    present,
    available,
    install: names.flatMap((name) => best(available, name) ?? []),
    without: names.filter((name) => name.endsWith("-")).map((name) => name.slice(0, -1)),
    withRecommends: true,
    mayRemoveConflicts: true,
  });
  if ("of" in plan) throw new Error(`The simulator cannot install ${plan.of.name}.`);
  for (const one of plan.add) unpack(disk, one, "ii");
  for (const one of [...plan.drop, ...plan.add.flatMap((added) => replacedBy(present, added))]) erase(disk, one);
  selectAlternative(disk);
  rebuildBoot(disk);
}
