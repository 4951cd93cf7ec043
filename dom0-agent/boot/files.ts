/** Every file outside its own folders that qvm-gpu ever writes in dom0. `mode` is for one that it creates. */
export const FILES = {
  /** The trial's entry. GRUB reads it at boot, and no update touches it. */
  custom: { path: "/boot/grub2/custom.cfg", mode: "600" },
  /** The flag that asks for the trial. */
  environment: { path: "/boot/grub2/grubenv", mode: "600" },
  /** The permanent option. */
  defaults: { path: "/etc/default/grub", mode: "644" },
  /** Makes the menu's entry without the option, for whichever kernel is newest. */
  rescue: { path: "/etc/grub.d/42_qvm_gpu", mode: "755" },
  /** What grub2-mkconfig makes of those two. */
  menu: { path: "/boot/grub2/grub.cfg", mode: "600" },
  /** The menu as it was, for --undo. */
  oldMenu: { path: "/boot/grub2/grub.cfg.before-qvm-gpu", mode: "600" },
} as const;

export type BootFile = keyof typeof FILES;

/** Each file's bytes, read as Latin-1 so that none is altered. Null for one that is not there. */
export type BootTexts = Record<BootFile, string | null>;
