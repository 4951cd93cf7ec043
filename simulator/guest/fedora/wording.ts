/** Where dnf 4 and dnf 5 say the same thing in other words. Each failure is the lines of standard error. */
import type { Disk } from "../disk.ts";
import { release } from "../packages/catalogue.ts";
import { isDnf5 } from "../packages/fedora.ts";

export type Verb = "Install" | "Upgrade" | "Reinstall" | "Remove";

/** Why a name that the user gave stands for no package. */
export type Miss = { name: string; reason: "unknown" | "excluded" | "not-installed" | "not-available" };

export const doing = (verb: Verb) => `${verb.replace(/e$/, "")}ing`;
export const unmatched = (names: string[]) => names.map((name) => `No match for argument: ${name}`);

const DNF4 = {
  noMetadata: (error: string) => [
    "Errors during downloading metadata for repository 'fedora':",
    `  - ${error}`,
    `Error: Failed to download metadata for repo 'fedora': Cannot prepare internal mirrorlist: ${error}`,
  ],
  noMatch: (verb: string, misses: Miss[]) => [
    verb === "reinstall"
      ? "Error: No packages marked for reinstall."
      : `Error: Unable to find a match: ${misses.map(({ name }) => name).join(" ")}`,
  ],
  problem: (text: string) => ["Error: ", ` Problem: ${text}`],
  noRepo: (id: string) => [`Error: No matching repo to modify: ${id}.`],
  waiting: (pid: number) => [`Waiting for process with pid ${pid} to finish.`],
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

const DNF5_MISSES: Record<Miss["reason"], (name: string) => string> = {
  unknown: (name) => `No match for argument: ${name}`,
  excluded: (name) => `Argument '${name}' matches only excluded packages.`,
  "not-installed": (name) => `Packages for argument '${name}' available, but not installed.`,
  "not-available": (name) =>
    `Installed packages for argument '${name}' are not available in repositories in the same version, available versions: , cannot reinstall.`,
};

const METALINK = "https://mirrors.fedoraproject.org/metalink";

const DNF5: typeof DNF4 = {
  noMetadata: (error) => [
    `>>> ${error} - ${METALINK}`,
    `>>> Download failed: ${error},Cannot prepare internal mirrorlist: Parse error at line: 1 (Document is empty`,
    ")",
    `Failed to download metadata (metalink: "${METALINK}") for repository "fedora": Download failed: ${error}`,
  ],
  noMatch: (_, misses) => [
    "Failed to resolve the transaction:",
    ...misses.map(({ name, reason }) => DNF5_MISSES[reason](name)),
    ...(misses.some(({ reason }) => reason === "unknown")
      ? ["You can try to add to command line:", "  --skip-unavailable to skip unavailable packages"]
      : []),
  ],
  noRepo: (id) => [`No matching repository to modify: ${id}`],
  problem: (text) => [
    "Failed to resolve the transaction:",
    `Problem: ${text.replace(/^(problem with installed package) .*/, "$1")}`,
    "You can try to add to command line:",
    "  --skip-broken to skip uninstallable packages",
  ],
  waiting: (pid) => [
    "Waiting for a lock on the system repository. The following processes are currently accessing it:",
    `${pid}\tdnf -y upgrade `,
    'Use the "--skip-file-locks" option to bypass the lock.',
  ],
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
/** From 5.4, which Fedora 44 has, dnf 5 waits for its lock before all else. Earlier ones fail after their downloads. */
export const locksFirst = (disk: Disk) => release(disk).number >= 44;
export const wording = (disk: Disk) => (hasDnf5(disk) ? DNF5 : DNF4);
