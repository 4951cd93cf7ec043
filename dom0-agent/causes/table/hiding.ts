import type { Cause } from "../cause.ts";

/** Why `qvm-gpu hide` stops, and what it has to say when it does not. */
export const hidingCauses = {
  "boot-signed": {
    severity: "critical",
    message: "dom0's boot is signed or measured, as by Heads or Anti Evil Maid.",
    fix: "Make the change by hand. Then sign /boot again, or expect Anti Evil Maid not to show its secret once.",
  },
  "boot-not-understood": {
    severity: "critical",
    message: "dom0 does not boot in a way that qvm-gpu knows.",
    fix: "Correct that and run the command again, or make the change by hand.",
  },
  "boot-trial-impossible": {
    severity: "critical",
    message: "GRUB cannot clear a one-time choice on this host, so there can be no trial boot.",
    fix: "Make the change by hand.",
  },
  "boot-trial-failed": {
    severity: "critical",
    message: "The trial boot did not go as it should, so the option was not made permanent.",
    fix: "Restart the computer: the next boot is without it. Then see: qvm-gpu doctor",
  },
  "boot-trial-over": {
    severity: "info",
    message: "An earlier trial boot was not made permanent.",
    fix: "If it hung or showed no picture, this one will too. Plug the monitor into another GPU and make that the primary one in the firmware settings, or give up with: qvm-gpu hide --undo",
  },
  "boot-option-stale": {
    severity: "critical",
    message: "The option that hide made permanent names an address at which there is no longer a graphics card.",
    fix: "Remove it with qvm-gpu hide --undo. Then correct the config, and hide the card at its new address.",
  },
  "boot-files-changed": {
    severity: "critical",
    message: "Something else changed one of GRUB's files while hide was running.",
    fix: "If dom0 is being updated, wait for that to end. Then run the command again.",
  },
  "boot-unwritable": {
    severity: "critical",
    message: "One of GRUB's files cannot be written.",
    fix: "Check that its disk has room and is not read-only, with df -h /boot /etc. Then run the command again.",
  },
  "boot-partly-changed": {
    severity: "warning",
    message: "Some of GRUB's files were changed before that. None of them is damaged, and the computer still boots.",
    fix: "Run the same command again to finish.",
  },
  "hidden-by-owner": {
    severity: "info",
    message: "An option that qvm-gpu did not write hides the card, and was left as it is.",
    fix: "To give the card to dom0, take it out of rd.qubes.hide_pci in /etc/default/grub. Then run: sudo grub2-mkconfig -o /boot/grub2/grub.cfg",
  },
  "autostart-needs-hiding": {
    severity: "critical",
    message: "QUBE starts at boot with the card. Taken from dom0's driver, a card can crash the host at every boot.",
    fix: "Take `autostart` out of the config if it is there, and turn it off with: qvm-prefs QUBE autostart False",
  },
  "needs-root": {
    severity: "critical",
    message: "Only root may change GRUB's files, and sudo does not run without a password here.",
    fix: "Run the command as root, as in: sudo qvm-gpu hide",
  },
} satisfies Record<string, Cause>;
