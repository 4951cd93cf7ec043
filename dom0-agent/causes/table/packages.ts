import type { Cause } from "../cause.ts";

/** What stops apt and dnf. */
export const packagesCauses = {
  "no-space": {
    severity: "critical",
    signs: [
      /No space left on device/,
      /more space (?:needed )?on the \S{1,40} filesystem/,
      /You don't have enough free space in/,
    ],
    explains: ["build-failed"],
    message: "The root volume or /tmp is full.",
    fix: "Grow the volume with qvm-volume extend QUBE:root 30G, then run: qvm-gpu apply QUBE",
  },
  "package-lock": {
    severity: "critical",
    signs: [/Could not get lock/],
    message: "Another package manager is running.",
    fix: "Let it finish, and never delete the lock. Then run: qvm-gpu apply QUBE",
  },
  "repo-key-rejected": {
    severity: "critical",
    signs: [/SHA1 is not considered secure/, /NO_PUBKEY/, /Release' is not signed/],
    explains: ["repo-unreachable"],
    message: "A repository's signature is not accepted.",
    fix: "Use the repository and key made for this release. Never switch the check off.",
  },
  "repo-unreachable": {
    severity: "critical",
    signs: [/Failed to download metadata/, /Curl error \(/, /[EW]: Failed to fetch/],
    explains: ["package-not-found"],
    message: "A package repository cannot be reached.",
    fix: "Check that the netvm or the updates proxy is running and online, then run: qvm-gpu apply QUBE",
  },
  "package-not-found": {
    severity: "critical",
    signs: [/Unable to locate package/, /has no installation candidate/, /No match for argument/],
    message: "No enabled repository has the package.",
    fix: "Check the names under `packages` and `extra_packages`, then run: qvm-gpu apply QUBE",
  },
  "package-conflict": {
    severity: "critical",
    signs: [/conflicts with \S{1,80} provided by/, /Obsoleted By: grubby-dummy/, /unmet dependencies/],
    message: "The packages conflict.",
    fix: "Keep one branch of the driver, from one source. Then run: qvm-gpu apply QUBE",
  },
} satisfies Record<string, Cause>;
