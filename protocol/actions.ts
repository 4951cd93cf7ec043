/** What only gpu.Agent can be asked. */
import * as z from "zod/mini";
import { absolutePath, accountName, engine, fileMode, flavour, listOf, nothing, packageName, word } from "./values.ts";

const packages = listOf(packageName, 500);
const switched = z.strictObject({ on: z.boolean() });
const shellCode = z.string().check(z.minLength(1), z.maxLength(65_536));

export const fileGoal = z.strictObject({
  path: absolutePath,
  base64: z.base64(),
  owner: accountName,
  /** Null is the owner's own group. */
  group: z.nullable(accountName),
  mode: fileMode,
});

export const commandGoal = z.strictObject({
  run: shellCode,
  unless: z.nullable(shellCode),
  creates: z.nullable(absolutePath),
  /** Who runs both. Left out, root does. */
  user: z.optional(accountName),
});

/**
 * A goal is a state of the guest. "check" says whether it holds and changes nothing. "make" brings
 * it about, and fails unless it holds afterwards. Switching off undoes only what the agent did.
 */
export const goals = {
  /** dpkg or rpm has no interrupted work. Whatever a later install repairs by itself does not count. */
  packagesSound: nothing,
  /** The qube has a kernel, an initramfs, GRUB, Qubes' support for those, and Qubes' networking. */
  bootable: nothing,
  /** Debian: contrib, non-free and non-free-firmware. Fedora: RPM Fusion. */
  repos: nothing,
  /**
   * The qube has no driver of another line (see driver-lines.ts) that these packages, or NVIDIA's repository, would
   * break. "make" only fails where it has one, as do "driver" and "nvidiaRepo" before they change anything.
   */
  noOtherDriver: z.strictObject({ packages, nvidiaRepo: z.boolean() }),
  /** NVIDIA's own driver repository, with its key pinned. Debian only. */
  nvidiaRepo: switched,
  /**
   * The qube was upgraded once under this token. A clone has another token. "make" may download meanwhile some of the
   * driver's packages that are coming next.
   */
  upgraded: z.strictObject({ token: word, comingNext: z.optional(packages) }),
  /**
   * Both lists are installed, with headers for the next kernel, and the module is of this flavour
   * (null: whichever the packages give). Fedora: grubby-dummy is gone, and builds have room.
   */
  driver: z.strictObject({ packages, extra: packages, flavour: z.nullable(flavour) }),
  /** The hooks of vm-agent/guard are in place, which keep the owner's updates from booting a kernel with no module. */
  guard: nothing,
  /**
   * No builder is at work, and the kernel that boots next has nvidia and nvidia-uvm, of the installed
   * driver's version and in this flavour if one is given.
   */
  module: z.strictObject({ flavour: z.nullable(flavour) }),
  /** Updates leave the driver's packages at their versions. */
  holdDriver: switched,
  /** No packaged file of NVIDIA's gets into the GUI agent's X server, now or after an update. */
  xorg: nothing,
  /** GRUB's kernel line blacklists nouveau and nova_core. */
  nouveauBlacklist: nothing,
  /** The parameter of nvidia-drm. Null leaves it to the driver's packages. */
  modeset: z.strictObject({ value: z.nullable(z.boolean()) }),
  /** The driver does without message-signalled interrupts. */
  noMsi: switched,
  prime: switched,
  /** The installed driver has its 32-bit libraries too. Debian: with the architecture i386. */
  lib32: switched,
  zeroSwap: switched,
  /** A display manager with autologin, which runs only in a qube that has the service "lightdm". */
  desktop: switched,
  containers: z.strictObject({ engine: z.nullable(engine) }),
  file: fileGoal,
  packages: z.strictObject({ packages }),
  command: commandGoal,
  /** Of the user's files and packages that the agent once put in, only these are left. */
  tidy: z.strictObject({ files: listOf(absolutePath, 500), packages: listOf(packageName, 2000) }),
  /**
   * Of the files that steps once wrote on the private volume, only these are left; the others are as they were before.
   * It works in an app qube too. List the files of all steps, since a link may lead any path there.
   */
  privateFiles: z.strictObject({ files: listOf(absolutePath, 500) }),
  /** After "uninstall", the qube has no package of ours and no driver. "make" only fails, with their names. */
  nothingLeft: nothing,
};

/** A task is done whenever it is asked for. */
export const tasks = {
  /** Waits for the boot to end, and for the job of an earlier call, whose progress it passes on. */
  settle: nothing,
  /** Rebuilds the initramfs and GRUB's config. */
  rebuildBoot: nothing,
  /** Loads nvidia and nvidia-uvm, and makes their device nodes. */
  loadDriver: nothing,
  reinstallFirmware: nothing,
  regenerateCdi: nothing,
  /** Takes out the agent's packages, repositories, files and kernel options. The options are to be off first. */
  uninstall: nothing,
  /** Deletes the agent and its ledger. */
  removeAgent: nothing,
};

export type GoalName = keyof typeof goals;
export type GoalArgs<Name extends GoalName> = z.infer<(typeof goals)[Name]>;
export type TaskName = keyof typeof tasks;

export const checkResult = z.boolean();
/** The result of "make" and of "run". */
export const doneResult = z.null();
