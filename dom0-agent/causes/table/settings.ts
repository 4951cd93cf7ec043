import type { Cause } from "../cause.ts";

/** About a qube's size, network, autostart and ports. */
export const settingsCauses = {
  "volume-not-filled": {
    severity: "warning",
    message: "The private volume of QUBE has grown, but the running qube did not grow its file system into it.",
    fix: "Restart QUBE: it does that as it boots.",
  },
  "netvm-halted": {
    severity: "critical",
    message: "Qubes cannot connect a running qube to a netvm that is halted.",
    fix: "Start that netvm, or shut QUBE down. Then go on with: qvm-gpu resume",
  },
  "autostart-withheld": {
    severity: "warning",
    message: "QUBE does not get autostart yet, since a card that crashes the host would then do so at every boot.",
    fix: 'Run "qvm-gpu hide" until it says that every boot hides the card. Then: qvm-gpu apply QUBE',
  },
  "autostart-unsafe": {
    severity: "warning",
    message:
      "QUBE starts with the host, and its card is not hidden permanently. A crash at its start would come at every " +
      "boot.",
    fix: 'Run "qvm-gpu hide" until it says that every boot hides the card. Until then: qvm-prefs QUBE autostart false',
  },
  "ports-to-connect": {
    severity: "info",
    message:
      "Each qube that uses a port of QUBE has to open the connection itself: qvm-gpu changes nothing in those qubes.",
    fix: "In the client, run: qvm-connect-tcp PORT:QUBE:PORT",
  },
  "ports-by-hand": {
    severity: "warning",
    message: "A management qube cannot change dom0's policy, which decides who may connect to the ports of QUBE.",
    fix: 'In dom0, install what "qvm-gpu policy" prints.',
  },
  "ports-drifted": {
    severity: "warning",
    message: "The rules for the ports of QUBE in dom0's policy are not those of the config.",
    fix: "Put them back with: qvm-gpu apply QUBE",
  },
  "ports-edited": {
    severity: "warning",
    message: "qvm-gpu's policy file had lines that it did not write, and they were taken out.",
    fix: "Put those that you need into a file of your own, such as /etc/qubes/policy.d/30-user.policy.",
  },
  "ports-unwritable": {
    severity: "critical",
    message: "qvm-gpu cannot write its file in /etc/qubes/policy.d. The policy is as it was.",
    fix: "Run qvm-gpu as a member of the group qubes, and see that dom0's disk has room. Then run the command again.",
  },
} satisfies Record<string, Cause>;
