/** A state file that holds only until dom0 restarts. Its first line names the boot in which it was written. */
import { readStateFile, writeDurably } from "../journal/state-files.ts";
import { readBootId } from "./sysfs.ts";

const heading = () => `boot ${readBootId()}`;

/** Undefined if there is none from this boot. */
export function readBootNote(path: string): string[] | undefined {
  const [first, ...lines] = (readStateFile(path) ?? "").split("\n");
  return first === heading() ? lines : undefined;
}

export function writeBootNote(path: string, lines: string[] = []): void {
  writeDurably(path, [heading(), ...lines, ""].join("\n"));
}
