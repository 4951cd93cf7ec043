/** How far `qvm-gpu hide` has come. GRUB's files are root's, so this goes by the kernel line and by hide's own note. */
import { statePath } from "../journal/state-files.ts";
import { readBootNote, writeBootNote } from "./boot-note.ts";
import type { Host } from "./facts.ts";
import { hiddenAddresses, trialAddresses } from "./hide-option.ts";

const STATES = ["not-hidden", "trial-next", "on-trial", "hidden"] as const;
export type HidingState = (typeof STATES)[number];

/** That of the address which has come least far. In a management qube, which cannot tell, it is not-hidden. */
export function hidingState(
  { kernelLine, functions }: Pick<Host, "kernelLine" | "functions">,
  addresses: string[],
): HidingState {
  if (kernelLine === null || !functions) return "not-hidden";
  const [noted, hidden, tried] = [readNote(), hiddenAddresses(kernelLine, functions), trialAddresses(kernelLine)];
  const ofThisBoot = (address: string) =>
    tried.includes(address) ? "on-trial" : hidden.includes(address) ? "hidden" : "not-hidden";
  const states = addresses.map((address) => noted.get(address) ?? ofThisBoot(address));
  return STATES.find((state) => states.includes(state)) ?? "hidden";
}

/** The note holds until dom0 restarts. From then on the kernel line tells what became of it. */
export function noteHiding(addresses: string[], state: HidingState): void {
  const noted = readNote();
  if (addresses.every((address) => noted.get(address) === state)) return;
  for (const address of addresses) noted.set(address, state);
  writeBootNote(
    notePath(),
    [...noted].map((pair) => pair.join(" ")),
  );
}

const notePath = () => statePath("hiding");

function readNote(): Map<string, HidingState> {
  const noted = new Map<string, HidingState>();
  for (const line of readBootNote(notePath()) ?? []) {
    const [address, word] = line.split(" ");
    const state = STATES.find((known) => known === word);
    if (address && state) noted.set(address, state);
  }
  return noted;
}
