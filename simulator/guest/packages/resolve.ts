import { replacedBy } from "./database.ts";
import { best, type Package, satisfies } from "./package.ts";

type Request = {
  present: Package[];
  available: Package[];
  install: Package[];
  /** Names to remove, or to keep out. */
  without: string[];
  withRecommends: boolean;
  /** apt removes what is in the way, and dnf gives up. */
  mayRemoveConflicts: boolean;
};

/** `add` has dependencies first. `drop` leaves out the old versions of what is upgraded. */
export type Transaction = { add: Package[]; drop: Package[] };
export type Problem = { of: Package } & ({ needs: string } | { conflictsWith: Package });

export function resolve(request: Request): Transaction | Problem {
  const { present, install, without } = request;
  const allowed = request.available.filter(({ name }) => !without.includes(name));
  let chosen = present.filter(({ name }) => !without.includes(name));
  const add: Package[] = [];
  const seen = new Set<Package>();
  const isMet = (dependency: string) => chosen.some((one) => satisfies(one, dependency));

  function choose(one: Package): void {
    const old = replacedBy(chosen, one);
    chosen = [...chosen.filter((other) => other !== one && !old.includes(other)), one];
  }

  function provider(dependency: string): Package | undefined {
    const offered = dependency.split(" | ").flatMap((need) => best(allowed, need) ?? []);
    return chosen.find((one) => satisfies(one, dependency)) ?? offered[0];
  }

  function visit(one: Package): Problem | undefined {
    if (seen.has(one) || (present.includes(one) && !install.includes(one))) return undefined;
    seen.add(one);
    choose(one);
    for (const needs of one.depends ?? []) {
      const found = provider(needs);
      const problem = found ? visit(found) : { of: one, needs };
      if (problem) return problem;
    }
    add.push(one);
    const isNew = !present.some(({ name }) => name === one.name);
    for (const wish of (request.withRecommends && isNew && one.recommends) || []) wishes.push(wish);
    return undefined;
  }

  const wishes: string[] = [];
  // What is named goes in first, so that it settles a choice between alternatives.
  install.forEach(choose);
  for (const one of install) {
    const problem = visit(one);
    if (problem) return problem;
  }
  for (const wish of wishes) {
    const [found, before, count] = [provider(wish), chosen, add.length];
    if (found && visit(found)) [chosen, add.length] = [before, count];
  }

  for (const one of add) {
    const rival = chosen.find((other) => one.conflicts?.includes(other.name) || other.conflicts?.includes(one.name));
    if (rival && (!request.mayRemoveConflicts || add.includes(rival))) return { of: one, conflictsWith: rival };
    chosen = chosen.filter((other) => other !== rival);
  }

  const broken = () => chosen.find((one) => !(one.depends ?? []).every(isMet));
  for (let one = broken(); one; one = broken()) {
    const needs = one.depends?.find((dependency) => !isMet(dependency)) ?? "";
    if (add.includes(one)) return { of: one, needs };
    chosen = chosen.filter((other) => other !== one);
  }

  const isUpgraded = (one: Package) => add.some((other) => replacedBy([one], other).length > 0);
  return { add, drop: present.filter((one) => !chosen.includes(one) && !isUpgraded(one)) };
}

/** The newer versions of what is installed. */
export function upgrades(present: Package[], available: Package[]): Package[] {
  const newest = present.flatMap(({ name }) => best([...present, ...available], name) ?? []);
  return [...new Set(newest)].filter((one) => !present.includes(one));
}

/** A package that would lack a dependency if those named were gone. */
export function neededBy(present: Package[], names: string[]): Package | undefined {
  const left = present.filter(({ name }) => !names.includes(name));
  const isMetBy = (packages: Package[], need: string) => packages.some((one) => satisfies(one, need));
  return left.find(({ depends }) => depends?.some((need) => isMetBy(present, need) && !isMetBy(left, need)));
}
