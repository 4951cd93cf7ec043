/** Which qubes a command is about, as qubesctl's users expect to say it. */
import { failure } from "../causes/finding.ts";
import { inDom0 } from "../places.ts";
import { matchesGlob } from "./glob.ts";
import { nearest } from "./nearest.ts";

export interface Targeting {
  targets?: string;
  templates?: boolean;
  standalones?: boolean;
  app?: boolean;
  all?: boolean;
}

interface Candidates {
  /** What no name at all, --all and the flags for classes choose from. */
  configured: { name: string; class: string | undefined }[];
  /** What a glob chooses from. A glob never reaches a qube that we have not been told of. */
  known: string[];
  /** What only its exact name reaches. */
  others: string[];
}

export function selectTargets(
  operands: string[],
  flags: Targeting,
  { configured, known, others }: Candidates,
): string[] {
  const patterns = [...operands, ...(flags.targets?.split(",") ?? [])].map((word) => word.trim());
  const classes = [flags.templates && "template", flags.standalones && "standalone", flags.app && "app"].filter(
    Boolean,
  );
  const wantsAll = flags.all || (patterns.length === 0 && classes.length === 0);
  const byClass = configured.filter((qube) => wantsAll || classes.includes(qube.class ?? "")).map(({ name }) => name);
  return [...new Set([...byClass, ...matchNames(patterns, known, others)])];
}

export function namedOrAll(patterns: string[], known: string[], others: string[] = []): string[] {
  return patterns.length > 0 ? [...new Set(matchNames(patterns, known, others))] : known;
}

/** Throws for a name or glob that matches nothing. */
function matchNames(patterns: string[], known: string[], others: string[]): string[] {
  return patterns.flatMap((pattern) => {
    const matches = others.includes(pattern) ? [pattern] : known.filter((name) => matchesGlob(name, pattern));
    if (matches.length > 0) return matches;
    const meant = nearest(pattern, [...known, ...others]);
    const fix = meant ? `Did you mean ${meant}?` : "See the qubes that qvm-gpu knows with: qvm-gpu status";
    throw failure("no-such-qube", { message: `No qube matches ${JSON.stringify(pattern)}.`, fix: unlessHidden(fix) });
  });
}

/** To a management qube, a qube that the policy hides looks absent. */
export function unlessHidden(fix: string): string {
  return inDom0() ? fix : `If it exists, dom0's policy hides it: see "qvm-gpu policy". Otherwise: ${fix}`;
}
