/** Where dnf 4 and dnf 5 say the same thing in other words. Each failure is the lines of standard error. */
import type { Disk } from "../disk.ts";
import { release } from "../packages/catalogue.ts";
import { isDnf5 } from "../packages/fedora.ts";

export type Verb = "Install" | "Upgrade" | "Reinstall" | "Remove";

export const doing = (verb: Verb) => `${verb.replace(/e$/, "")}ing`;
export const unmatched = (names: string[]) => names.map((name) => `No match for argument: ${name}`);

const DNF4 = {
  noMetadata: (error: string) => [
    "Errors during downloading metadata for repository 'fedora':",
    `  - ${error}`,
    `Error: Failed to download metadata for repo 'fedora': Cannot prepare internal mirrorlist: ${error}`,
  ],
  noMatch: (verb: string, names: string[]) => [
    verb === "reinstall"
      ? "Error: No packages marked for reinstall."
      : `Error: Unable to find a match: ${names.join(" ")}`,
  ],
  problem: (text: string) => ["Error: ", ` Problem: ${text}`],
  noRepo: (id: string) => [`Error: No matching repo to modify: ${id}.`],
  badKey: (nevra: string) => [`Public key for ${nevra}.rpm is not installed`, "Error: GPG check FAILED"],
  locked: () => [
    "RPM: error: can't create transaction lock on /usr/lib/sysimage/rpm/.rpm.lock (Resource temporarily unavailable)",
    "Error: Could not run transaction.",
  ],
  noSpace: (nevra: string, mb: number) => [
    "Error: Transaction test error:",
    `  installing package ${nevra} needs ${mb}MB more space on the / filesystem`,
  ],
  noConfigManager: ["No such command: config-manager. Please use /usr/bin/dnf --help"],
  summary: (verb: Verb, count: number) => `${verb}  ${count} Package${count === 1 ? "" : "s"}`,
  leaving: (isReplaced: boolean): string => (isReplaced ? "Cleanup" : "Erasing"),
  downloaded: (count: string, nevra: string) => `(${count}): ${nevra}.rpm  25 MB/s | 1.0 MB     00:01`,
  step: (count: string, verb: string, nevra: string) => `  ${verb.padEnd(17)}: ${nevra.padEnd(50)} ${count} `,
};

const DNF5: typeof DNF4 = {
  noMetadata: (error) => [
    `>>> ${error}`,
    'Failed to download metadata (metalink: "https://mirrors.fedoraproject.org/metalink") for repository "fedora"',
  ],
  noMatch: (_, names) => ["Failed to resolve the transaction:", ...unmatched(names)],
  noRepo: (id) => [`No matching repository to modify: ${id}`],
  problem: (text) => ["Failed to resolve the transaction:", `Problem: ${text}`],
  badKey: (nevra) => [
    "Transaction failed: Signature verification failed.",
    `OpenPGP check for package "${nevra}" has failed: Import of the key didn't help, wrong key?`,
  ],
  locked: () => ["Transaction failed: Failed to obtain rpm transaction lock. Another transaction is in progress."],
  noSpace: (nevra, mb) => [
    "Transaction failed: Rpm transaction failed.",
    `  - installing package ${nevra} needs ${mb}MB more space on the / filesystem`,
  ],
  noConfigManager: [
    'Unknown argument "config-manager" for command "dnf5". Add "--help" for more information about the arguments.',
  ],
  summary: (verb, count) => ` ${doing(verb)}:  ${count} package${count === 1 ? "" : "s"}`,
  leaving: () => "Removing",
  downloaded: (count, nevra) => `[${count}] ${nevra.slice(0, 34).padEnd(34)} 100% |  25.0 MiB/s |   1.0 MiB |  00m01s`,
  step: (count, verb, nevra) => DNF5.downloaded(count, `${verb} ${nevra}`),
};

export const hasDnf5 = (disk: Disk) => isDnf5(release(disk));
export const wording = (disk: Disk) => (hasDnf5(disk) ? DNF5 : DNF4);
