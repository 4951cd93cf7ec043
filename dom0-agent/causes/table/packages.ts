import type { Cause } from "../cause.ts";

/** Why apt or dnf does not install a package that it has. */
export const packagesCauses = {
  "package-lock": {
    severity: "critical",
    patterns: [
      // apt: apt-pkg/contrib/fileutl.cc, apt-pkg/deb/debsystem.cc
      /Could not get lock \/(?<!Waiting for cache lock:.{0,30})(?![^\n]{0,80}Permission denied)/,
      // To wait is no fault, if the work then goes on.
      /Waiting for cache lock:(?!.{0,240}(?:Waiting for cache lock|Reading package lists|Hit:\d|Get:\d))/,
      /Unable to (?:acquire the dpkg frontend lock|lock the administration directory) \S{1,60} is another process/,
      // dpkg: lib/dpkg/file.c
      /dpkg (?:frontend|database|status database) (?:lock )?(?:is|was) locked by/,
      // dnf 4: dnf/lock.py
      /(?:metadata|rpmdb|download) already locked by \d/,
      /Waiting for process with pid \d{1,8} to finish(?!.{0,400}(?:Last metadata|Dependencies resolved|Running trans))/,
      // dnf 5: dnf5/context.cpp, libdnf5/base/transaction.cpp, libdnf5/utils/locker.cpp
      /Waiting for a lock on the system repository(?!.{0,600}(?:Updating and loading|Repositories loaded|Running trans|Complete!))/,
      /Failed to obtain (?:rpm transaction lock|the transaction lock|lock ')/,
      // rpm: lib/rpmlock.cc. Then yum, as users quote it.
      /can't create transaction lock on \S{1,80} \(Resource temporarily unavailable/,
      /Another app is currently holding the (?:yum|dnf) lock/,
    ],
    message: "Another package manager is running in the qube.",
    fix: "Let it finish, and never delete the lock. Then run: qvm-gpu apply QUBE",
  },
  "package-conflict": {
    severity: "critical",
    patterns: [
      // libsolv: src/problems.c. dnf 5: libdnf5/base/solver_problems.cpp.
      /conflicts with [^\n]{1,100} provided by/,
      /cannot install both \S{1,100} (?:from \S{1,60} )?and/,
      /but none of the providers can be installed/,
      /nothing provides [^\n]{1,140} needed by/,
      /^(?:Problem(?: \d{1,2})?:|-) conflicting requests/,
      /grubby-dummy\S{0,40} (?:from \S{1,60} )?(?:obsoletes|conflicts)/,
      // dnf 4: dnf/cli/output.py. dnf 5: libdnf5-cli/output/transaction_table.cpp. To skip another package does no harm.
      /packages with (?:conflicts|broken dependencies)[^:]{0,100}:(?:(?!Transaction Summary).){0,400}?nvidia/,
      // rpm: lib/rpmprob.cc
      /conflicts with file from package/,
      /conflicts between attempted installs of/,
      // yum, as users quote it.
      /Error: \S{1,100} conflicts with \S/,
      /Obsoleted By: grubby-dummy/,
      // apt: apt-private/private-output.cc, private-install.cc, apt-pkg/algorithms.cc, solver3.cc
      /(?:have unmet dependencies|Unmet dependencies\. Try|^Unsatisfied dependencies:)/,
      /you have held broken packages/,
      /Unable to satisfy dependencies\. Reached two conflicting/,
      // dpkg: src/main/archives.c
      /trying to overwrite (?:shared )?'\S{1,200}', which is (?:also in|different from)/,
      /conflicting packages - not installing/,
    ],
    message: "The packages conflict, usually because they come from two branches or two sources of the driver.",
    fix:
      "Keep one branch from one source: in the qube, remove all the packages of the other, on Fedora also its built " +
      "kmod-nvidia packages, and switch its repository off. If only versions differ, a mirror may be behind: " +
      "refresh the lists and try later. Then run: qvm-gpu apply QUBE",
    cases: [
      {
        when: [/grubby-dummy(?<=(?:Obsoleted By:|conflicts|obsoletes|package|both).{0,120})/],
        message: "The driver needs grubby, and Qubes' grubby-dummy is in its way.",
        fix: "qvm-gpu apply removes grubby-dummy and keeps it out. If this comes from apply, remove it in the qube with sudo dnf remove grubby-dummy, and give dnf --exclude=grubby-dummy from then on.",
      },
    ],
  },
  "package-interrupted": {
    severity: "critical",
    // apt: apt-pkg/deb/debsystem.cc, dpkgpm.cc
    patterns: [/dpkg was interrupted, you must manually run/, /Sub-process \/usr\/bin\/dpkg exited unexpectedly/],
    message: "dpkg was stopped in the middle of an install.",
    fix: "Finish the install with: qvm-gpu apply QUBE",
    afterApply:
      "qvm-gpu resume QUBE tries to finish the install. If that ends with this error again, run sudo dpkg " +
      "--configure -a in the qube, and correct what that reports.",
  },
  "package-script-failed": {
    severity: "critical",
    // rpm: lib/rpmscript.cc. dnf 4 only warns of this. dnf 5 with rpm 6 goes on too, and fails at the end.
    patterns: [/scriptlet failed, exit status \d{1,3}(?=.{0,1500}Transaction failed)/],
    message: "A package's own script failed, so dnf reports the whole transaction as failed.",
    fix:
      "Read what the script printed with: qvm-gpu logs QUBE. Where dnf calls the error non-critical, the package is " +
      "installed, and qvm-gpu apply QUBE goes on from there.",
  },
  "dnf-killed": {
    severity: "critical",
    // Our agent's own words.
    patterns: [/\bdnf was killed\./],
    message: "dnf was killed before it had ended its work.",
    fix: "Finish the install with: qvm-gpu apply QUBE. If dnf is killed again, raise `memory` in the config.",
    afterApply: "The qube may have run out of memory. Raise `memory` in the config, and then run: qvm-gpu apply QUBE",
  },
} satisfies Record<string, Cause>;
