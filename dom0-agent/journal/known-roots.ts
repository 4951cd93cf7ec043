/** Which states of a root volume qvm-gpu knows: it has verified, checked or reverted that root, or has warned of it. */
import { digest } from "./digest.ts";
import { readStateFile, removeStateFile, statePath, writeDurably } from "./state-files.ts";

const pathOf = (qube: string) => statePath("known-roots", qube);

/** For `verified.root`. Every stop adds a revision. Where the pool keeps none, only the space in use tells. */
export const describeRoot = (revisions: string[], { size, usage }: { size: number; usage: number }) =>
  `${digest(revisions)} ${size} ${usage}`;

export function isRootKnown(qube: string, revisions: string[], verifiedRoot: string | null): boolean {
  const present = digest(revisions);
  return verifiedRoot?.split(" ")[0] === present || readStateFile(pathOf(qube)) === present;
}

export const noteRootKnown = (qube: string, revisions: string[]) => writeDurably(pathOf(qube), digest(revisions));

export const forgetKnownRoot = (qube: string) => removeStateFile(pathOf(qube));
