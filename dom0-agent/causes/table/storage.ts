import type { Cause } from "../cause.ts";

const DAMAGED = /Check of pool \S{1,80} failed/;

/** Why dom0 cannot give a qube its volumes. */
export const storageCauses = {
  "pool-full": {
    severity: "critical",
    // "Sum of all thin volume sizes exceeds the size of thin pool" is no sign: every Qubes host is over-provisioned.
    patterns: [
      // LVM: lib/metadata/lv_manip.c, thin_manip.c, daemons/dmeventd/plugins/thin/dmeventd_thin.c
      "Cannot create new thin volume",
      /thin pool .{0,80}reached thres/,
      /pool [^\n]{0,80}is out of data space/,
      /Thin (?:pool )?\S{1,80} (?:meta)?data is now (?:99|100)[.,]\d\d% full/,
      /Failed command for \S{1,60}pool\S{0,4}-tpool/,
      // Linux: drivers/md/dm-thin.c
      /switching pool to out-of-data-space/,
    ],
    explains: ["pool-not-active", "no-space", "domain-not-created", "qrexec-timeout"],
    message: "dom0's storage pool is full or past its limit, even if the qube's own file systems have room.",
    fix:
      "Free space in the pool: remove qubes and templates that you do not need (qvm-remove), delete large files in " +
      "qubes that still start, or keep fewer revisions (qvm-volume config QUBE:private revisions_to_keep 1). " +
      "sudo lvs in dom0 shows the pool's Data% and Meta%. If its volume group has room, enlarge it with lvextend.",
  },
  "pool-not-active": {
    severity: "critical",
    patterns: [
      // LVM: lib/activate/activate.c, dev_manager.c, lib/metadata/lv_manip.c, thin_manip.c
      /is prohibited while logical volume \S{1,80}_t(?:meta|data) is active/,
      /Failed to (?:locally )?activate thin pool/,
      DAMAGED,
    ],
    explains: ["volume-missing", "root-mount-panic"],
    message: "LVM cannot activate dom0's storage pool.",
    fix:
      "Start the qube again after a minute: at boot, LVM may still be checking the pool. If that does not help, " +
      "restart the machine.",
    cases: [
      {
        when: [DAMAGED],
        message: "dom0's storage pool fails LVM's check of its metadata, as it may after it has been full.",
        fix:
          "Stop using it, and copy the whole disk first: a repair can lose data. Then, from a rescue system, follow " +
          "`man lvmthin` on lvconvert --repair, or restore your backup to a new install.",
      },
    ],
  },
  "volume-missing": {
    severity: "critical",
    patterns: [
      // qubes-core-admin: qubes/storage/lvm.py, file.py, reflink.py
      /volume [\w.+-]{1,60}\/vm-[\w.-]{1,60} (?:is )?missing/,
      /Missing image file:? '?\/var\/lib\/qubes\/(?:appvms|vm-templates)/,
      /Thin pool \S{1,80} does not exist/,
    ],
    message: "A volume of the qube or of its template is not in its pool.",
    fix:
      "Look for it with sudo lvs in dom0. If its whole volume group is absent, unlock that disk and run sudo " +
      "vgchange -ay. If only a template's volume is gone, reinstall the template with qvm-template reinstall, or " +
      "give the qube another. A private volume comes back from a revision (qvm-volume info QUBE:private) or from a " +
      "backup.",
  },
  "volume-left-over": {
    severity: "critical",
    patterns: [
      // LVM: lib/metadata/lv_manip.c, lib/activate/activate.c
      /Logical Volume '?vm-[\w.-]{1,60}-(?:snap|volatile)'? already exists/,
      /Logical volume \S{1,60}\/vm-[\w.-]{1,60} (?:is )?in use/,
    ],
    message: "A volume from the last time that the qube ran is still in use, so Qubes could not release it.",
    fix:
      "Restart the machine, which frees it. Do not delete the volume by hand: one whose name ends in -snap may hold " +
      "the qube's latest work.",
  },
} satisfies Record<string, Cause>;
