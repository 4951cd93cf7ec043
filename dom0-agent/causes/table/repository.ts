import type { Cause } from "../cause.ts";

/** Why apt or dnf does not get a package. */
export const repositoryCauses = {
  "repo-key-rejected": {
    severity: "critical",
    signs: [
      // Until its date, apt only warns of SHA-1, in the same words.
      /SHA1 is not considered secure(?<!(?:will reject signature|Audit:).{0,700})/,
      /NO_PUBKEY [\dA-F]{8}/,
      /(?:EXPKEYSIG|KEYEXPIRED|BADSIG|REVKEYSIG) [\dA-F]{8}/,
      /Release' is (?:not|no longer) signed/,
      /The following signatures (?:couldn't be verified|were invalid)/,
      /OpenPGP signature verification failed/,
      /Missing key [\dA-F]{16,64}, which is needed to verify signature/,
      /At least one invalid signature was encountered/,
      /GPG check FAILED/,
      /Package \S{1,140}\.rpm is not signed/,
      /Public key for \S{1,140} is not (?:installed|trusted)/,
      /PGP check for package '.{1,400}? has failed/,
      /(?:Error:|Failed to download metadata).{0,120}? signature verification error/,
      /are already installed but they are not correct for this package/,
      /Transaction failed: Signature verification failed/,
      /Import of (?:the )?key(?:\(s\))? didn't help/,
    ],
    explains: ["repo-unreachable"],
    message: "The signature of a repository or a package is not accepted: its key is missing, wrong or out of date.",
    fix:
      "Use the repository and the key that are made for this release: Debian 13 rejects NVIDIA's debian12 " +
      "repository. Never switch the check off. Then run: qvm-gpu apply QUBE",
  },
  "repo-unreachable": {
    severity: "critical",
    // dnf logs a "Curl error" for each mirror that it skips, so that counts only when it gives up.
    signs: [
      /Failed to download (?:metadata|packages)/,
      /Errors? during downloading metadata for repo/,
      /Failed to synchronize cache for repo/,
      /Cannot (?:prepare internal mirrorlist|retrieve metalink|find a valid baseurl|download repomd\.xml)/,
      /All mirrors were (?:already )?tried/,
      /Error downloading packages/,
      /Curl error \(\d{1,2}\)(?<!(?:\[MIRROR\]|>>>)[^\n]{0,160})(?!.{0,1500}Complete!)/,
      /Curl error \((?:5|6|7|56)\):[^\n]{0,200}(?:metalink|mirrorlist|127\.0\.0\.1)/,
      /Failed to fetch (?:tor\+)?(?:https?|ftp|mirror\S{0,8}):\/\/(?<!(?:npm|Error:|uv)[^\n]{0,40})/,
      /Unable to fetch some archives/,
      /(?:Could not|Unable to|Failed to) connect to 127\.0\.0\.1(?::| port )8082/,
      /Invalid response from proxy: HTTP/,
      // The agent runs curl only for a repository's key. These are its codes for the network and the server.
      /curl exited with (?:5|6|7|18|22|28|35|52|55|56)\./,
      /Some index files failed to download/,
      /Temporary failure resolving '/,
      /Err:\d{1,4} .{1,240}?(?:Could not (?:resolve|connect)|Unable to connect|Connection failed|Invalid response from proxy)/,
      /(?:does not have|no longer has) a Release file/,
    ],
    explains: ["package-not-found"],
    message: "A package repository cannot be reached.",
    fix:
      "A template downloads through the updates proxy, and other qubes through their netvm: check that sys-net is " +
      "running and online, and that the repository's address is right. Then run: qvm-gpu apply QUBE",
  },
  "package-not-found": {
    severity: "critical",
    signs: [
      /Unable to locate package/,
      /has no installation candidate/,
      /Couldn't find any package by (?:glob|regex)/,
      /is not available, but is referred to by another package/,
      /(?:Version|Release) '\S{1,60}' for '\S{1,80}' was not found/,
      // contrib is enabled and non-free is not.
      /Depends: (?:nvidia-alternative|firmware-nvidia-gsp)\S{0,20} but it is not installable/,
      // "dnf remove" says it too, of a package that is not installed.
      /No match for argument(?!.{0,300}No packages (?:marked for removal|to remove))/,
      /Unable to find a match:/,
      /All matches were filtered out by (?:modular|exclude) filtering/,
      /Argument '\S{1,80}' matches only excluded packages/,
      /^No package [\w.+-]{1,80} available\./,
      /nothing provides requested/,
      /E: (?:Paket \S{1,80} kann nicht gefunden|Impossible de trouver le paquet|No se ha podido localizar el paquete)/,
    ],
    explains: ["package-conflict"],
    message: "No enabled repository has the package.",
    fix:
      "Correct the name under `packages`, `extra_packages` or `steps` in the config, or take it out. qvm-gpu enables " +
      "contrib, non-free and non-free-firmware on Debian, and RPM Fusion on Fedora. A package of NVIDIA's own " +
      "repository needs Debian, `nvidia_repo: true` and `packages: [nvidia-open]`.",
  },
} satisfies Record<string, Cause>;
