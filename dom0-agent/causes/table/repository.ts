import type { Cause } from "../cause.ts";

/** Why apt or dnf does not get a package. */
export const repositoryCauses = {
  "repo-key-rejected": {
    severity: "critical",
    patterns: [
      // apt: methods/gpgv.cc, methods/sqv.cc (which passes on sqv's words), apt-pkg/acquire-item.cc
      // Until its date, apt only warns of SHA-1, in the same words.
      /SHA1 is not considered secure(?<!(?:will reject signature|Audit:).{0,700})/,
      /NO_PUBKEY [\dA-F]{8}/,
      /(?:EXPKEYSIG|KEYEXPIRED|BADSIG|REVKEYSIG) [\dA-F]{8}/,
      /Release' is (?:not|no longer) signed/,
      /The following signatures (?:couldn't be verified|were invalid)/,
      /OpenPGP signature verification failed/,
      /Missing key [\dA-F]{16,64}, which is needed to verify signature/,
      /At least one invalid signature was encountered/,
      // dnf 4: dnf/base.py, dnf/cli/cli.py
      /GPG check FAILED/,
      /Package \S{1,140}\.rpm is not signed/,
      /Public key for \S{1,140} is not (?:installed|trusted)/,
      /are already installed but they are not correct for this package/,
      /Import of (?:the )?key(?:\(s\))? didn't help/,
      // dnf 5: libdnf5/base/transaction.cpp. Then librepo, as users quote it.
      /PGP check for package '.{1,400}? has failed/,
      /Transaction failed: Signature verification failed/,
      /(?:Error:|Failed to download metadata).{0,120}? signature verification error/,
    ],
    explains: ["repo-unreachable"],
    message: "The signature of a repository or a package is not accepted: its key is missing, wrong or out of date.",
    fix:
      "Use the repository that is made for this release: Debian 13 rejects the keys of NVIDIA's debian12 and Ubuntu " +
      "repositories, and needs its debian13 one. If the key is missing or has expired, install the present one from " +
      "the repository's publisher (NVIDIA's is in cuda-keyring), and check the qube's clock. Never switch the check " +
      "off. Then run: qvm-gpu apply QUBE",
  },
  "repo-unreachable": {
    severity: "critical",
    // dnf logs a "Curl error" for each mirror that it skips, so that counts only when it gives up.
    patterns: [
      // dnf 4: dnf/repo.py, dnf/cli/cli.py. dnf 5: libdnf5/repo/. Earlier releases and yum, as users quote them.
      /Failed to download (?:metadata|packages)/,
      /Errors? during downloading metadata for repo/,
      /Error downloading packages/,
      /Failed to synchronize cache for repo/,
      // librepo: librepo/handle.c, downloader.c
      /Cannot (?:prepare internal mirrorlist|retrieve metalink|find a valid baseurl|download repomd\.xml)/,
      /All mirrors were (?:already )?tried/,
      /Curl error \(\d{1,2}\)(?<!(?:\[MIRROR\]|>>>)[^\n]{0,160})(?!.{0,1500}Complete!)/,
      /Curl error \((?:5|6|7|56)\):[^\n]{0,200}(?:metalink|mirrorlist|127\.0\.0\.1)/,
      // apt: apt-pkg/update.cc, acquire-item.cc, methods/connect.cc, methods/http.cc. The mirror answers stale lists.
      /Failed to fetch (?:tor\+)?(?:https?|ftp|mirror\S{0,8}):\/\/(?:(?<!(?:npm|Error:|uv)[^\n]{0,40})|(?=\S{1,100}\/(?:dists|pool)\/))(?!.{1,240}?(?:\. d e b 4 0 4|Sum mismatch|unexpected size))(?<!changed its '.{0,800})/,
      /Some index files failed to download(?<!(?:changed its '|Sum mismatch|unexpected size).{0,1500})/,
      /(?:Could not|Unable to|Failed to) connect to 127\.0\.0\.1(?::| port )8082/,
      /Invalid response from proxy: HTTP/,
      /(?:Temporary failure|Something wicked happened) resolving '/,
      /Could not resolve '[\w-]{1,40}\.[\w.-]{2,60}'(?<=(?:Release|\.deb|Err:?\d{0,4} \S{1,200}).{0,200})/,
      /Reading from proxy failed/,
      /Err:\d{1,4} .{1,240}?(?:Could not (?:resolve|connect)|Unable to connect|Connection failed|Invalid response from proxy|500 Unable)/,
      /(?:does not have|no longer has|does no longer have) a Release file/,
      // The agent runs curl only for a repository's key. These are its codes for the network and the server.
      /curl exited with (?:5|6|7|18|22|28|35|52|55|56)\./,
    ],
    explains: ["package-not-found", "apt-lists-stale"],
    message: "A package repository cannot be reached.",
    fix:
      "A template downloads through the updates proxy, and other qubes through their netvm. Check that sys-net (or " +
      "sys-whonix, if updates go through it) is running and online, and restart the proxy there: sudo systemctl " +
      "restart qubes-updates-proxy. If it began when that qube got another template, give it the previous one and " +
      "update the new one. " +
      "If only one repository fails, its address is wrong or its release has ended: " +
      "correct it or switch it off. Then run: qvm-gpu apply QUBE",
  },
  "apt-lists-stale": {
    severity: "critical",
    patterns: [
      // apt: apt-private/private-download.cc, private-install.cc
      /\.deb 404 Not Found/,
      /404 Not Found(?<=Err:?\d{0,4} .{1,300}\s(?:amd64|i386|all) \d\S{0,60} 404 Not Found)/,
      /Unable to fetch some archives/,
      /maybe run apt(?:-get)? update or try with/,
      // apt: apt-pkg/acquire-item.cc, methods/http.cc
      /(?:Hash Sum mismatch|File has unexpected size \(\d)/,
      // apt: apt-pkg/acquire-item.cc. With "N:" before it, the change has been accepted.
      /(?:\bE|Error): Repository '[^\n]{1,200}' changed its '/,
      /must be accepted explicitly before updates for this repository/,
    ],
    explains: ["package-not-found"],
    message: "apt's lists are out of date: they name files that the mirror no longer has, or has changed.",
    fix:
      "Run sudo apt-get update in the qube (for an app qube, its template), and install again. If that says that a " +
      "repository has changed its Suite or another value, as it does after a new Debian release, check the change " +
      "and accept it with sudo apt-get update --allow-releaseinfo-change. If sums or sizes still differ, the mirror " +
      "is being updated: try later.",
    isInRoot: true,
  },
  "repo-date-rejected": {
    severity: "critical",
    patterns: [
      // apt: apt-pkg/acquire-item.cc
      /Release file for \S{1,200} is (?:not valid yet|expired)/,
    ],
    explains: ["package-not-found"],
    message: "apt refuses a repository's index for its date.",
    fix:
      "Check `date` in the qube. If it is wrong, set dom0's clock with sudo qvm-sync-clock and restart the qube. If " +
      "it is right, the mirror is behind or the release has ended: try later, or use another mirror.",
  },
  "package-not-found": {
    severity: "critical",
    patterns: [
      // apt: apt-pkg/cacheset.cc, apt-private/private-cacheset.cc, private-output.cc, and its translations as users quote them
      /Unable to locate package/,
      /has no installation candidate/,
      /Couldn't find any package by (?:glob|regex)/,
      /is not available, but is referred to by another package/,
      /(?:Version|Release) '\S{1,60}' for '\S{1,80}' was not found/,
      /E: (?:Paket \S{1,80} kann nicht gefunden|Impossible de trouver le paquet|No se ha podido localizar el paquete)/,
      // apt says so of a package that it has no version of: contrib is enabled and non-free is not, or the reverse.
      /Depends: \S{0,16}nvidia\S{0,60} but it is not installable/,
      // dnf 4: dnf/base.py, dnf/cli/cli.py, dnf/cli/commands/install.py. "dnf remove" says the first of what is not installed.
      /No match for argument(?!.{0,300}No packages (?:marked for removal|to remove))/,
      /(?:Unable to find a match:|Error: Unable to find a match\b(?!ing))/,
      /All matches were filtered out by (?:modular|exclude) filtering/,
      /^No package [\w.+-]{1,80} available\./,
      // dnf 5: libdnf5/base/log_event.cpp. libsolv: src/problems.c.
      /Argument '\S{1,80}' matches only excluded packages/,
      /nothing provides requested/,
    ],
    explains: ["package-conflict"],
    message: "No enabled repository has the package.",
    fix:
      "Correct the name under `packages`, `extra_packages` or `steps` in the config, or take it out. qvm-gpu enables " +
      "contrib, non-free and non-free-firmware on Debian, and RPM Fusion on Fedora. A package of NVIDIA's own " +
      "repository needs Debian, `nvidia_repo: true` and `packages: [nvidia-open]`. Debian's own name " +
      "for `cuda` is nvidia-cuda-toolkit. By hand, enable the repository and refresh the lists first.",
  },
} satisfies Record<string, Cause>;
