/** What dom0's boot is like, and the set-ups that hide leaves alone. */
import { failure } from "../causes/finding.ts";
import { hideList } from "../host/hide-option.ts";
import { sysPath } from "../places.ts";
import { checkMarks } from "./block.ts";
import { type BootTexts, FILES } from "./files.ts";
import { xenEntries } from "./menu.ts";
import { isOurRescue } from "./permanent.ts";
import { asRoot, checkSudo, existing, lastLines, readAsRoot } from "./root.ts";

/** Heads' two, and GRUB's own. */
const SIGNATURES = ["/boot/kexec.sig", "/boot/kexec_hashes.txt", "/boot/grub2/grub.cfg.sig"];
const EFI_MENU = "/boot/efi/EFI/qubes/grub.cfg";
/** As grub2-probe names them: ext2 stands for ext4 too. */
const WRITABLE_BY_GRUB = ["ext2", "xfs", "fat"];

export const notUnderstood = (message: string, evidence: string[] = []) =>
  failure("boot-not-understood", { message, evidence });

export async function readBootTexts(): Promise<BootTexts> {
  await checkSudo();
  const read = Object.entries(FILES).map(async ([file, { path }]) => [file, await readAsRoot(path)]);
  const texts: BootTexts = Object.fromEntries(await Promise.all(read));
  for (const file of ["custom", "defaults"] as const) checkMarks(FILES[file].path, texts[file]);
  return texts;
}

export async function checkUnsigned(kernelLine: string): Promise<void> {
  const [sign] = /\baem\.uuid=/.test(kernelLine) ? ["aem.uuid= on the kernel line"] : await existing(SIGNATURES);
  if (sign) throw failure("boot-signed", { message: `dom0's boot is signed or measured, as ${sign} shows.` });
}

export async function checkUnderstood(kernelLine: string, { menu, defaults, rescue }: BootTexts): Promise<void> {
  if (!kernelLine.startsWith("placeholder "))
    throw notUnderstood("dom0 was not booted by one of Qubes' entries in GRUB.");
  if (defaults === null) throw notUnderstood(`There is no ${FILES.defaults.path}.`);
  if (defaults.includes("\r")) {
    throw failure("boot-not-understood", {
      message: `${FILES.defaults.path} has carriage returns, which a shell does not take for the end of a line.`,
      fix: "Save it with Unix line ends and run the command again, or make the change by hand.",
    });
  }
  if (xenEntries(menu).length === 0) throw notUnderstood(`${FILES.menu.path} has none of Qubes' entries.`);
  if (rescue !== null && !isOurRescue(rescue)) throw notUnderstood(`${FILES.rescue.path} is not qvm-gpu's.`);
  // Qubes' kernel packages make the same test.
  if ((await readAsRoot(EFI_MENU))?.includes("configfile") === false) {
    throw failure("boot-not-understood", {
      message: `${EFI_MENU} is a whole menu, where Qubes has a stub that loads ${FILES.menu.path}.`,
      fix: `Hide the card by hand, and run the last command once more with -o ${EFI_MENU}.`,
    });
  }
}

export async function checkTrialPossible({ menu, environment }: BootTexts): Promise<void> {
  const { path } = FILES.environment;
  const refusal = (message: string) => failure("boot-trial-impossible", { message });
  if (!/^\s*load_env\b/m.test(menu ?? "") || !/^\s*source \S+\/custom\.cfg$/m.test(menu ?? "")) {
    throw refusal(`${FILES.menu.path} does not read both grubenv and custom.cfg.`);
  }
  const isLink = (await asRoot("test", ["-L", sysPath(path)])).exitCode === 0;
  if (isLink || !environment?.startsWith("# GRUB Environment Block\n")) {
    throw refusal(`${path} is missing, damaged or a link, so GRUB could not clear a one-time choice.`);
  }
  const [layers, fileSystem] = [await probe("abstraction"), await probe("fs")];
  if (layers || !WRITABLE_BY_GRUB.includes(fileSystem)) {
    throw refusal(`/boot is on ${layers || fileSystem}, where GRUB cannot clear a one-time choice.`);
  }
  if (/^next_entry=./m.test(environment)) {
    const fix = "Restart first, or withdraw that choice with: sudo grub2-editenv - unset next_entry";
    throw failure("boot-files-changed", { message: "An entry has been chosen for the next boot already.", fix });
  }
}

async function probe(target: string): Promise<string> {
  const ending = await asRoot("grub2-probe", [`--target=${target}`, sysPath(FILES.environment.path)]);
  if (ending.exitCode !== 0) throw notUnderstood("grub2-probe cannot tell what /boot is on.", lastLines(ending));
  return ending.stdout.trim();
}

/** The menu that a kernel update would write now. Its entries must hide `list`, as /etc/default/grub says. */
export async function generateMenu(list: string[]): Promise<string> {
  const ending = await asRoot("grub2-mkconfig", []);
  if (ending.exitCode !== 0) throw notUnderstood("grub2-mkconfig fails.", lastLines(ending));
  await checkSyntax("The menu that grub2-mkconfig makes", ending.stdout);
  const [first] = xenEntries(ending.stdout);
  if (!first || hideList(first.kernelLine).join() !== list.join()) {
    throw notUnderstood(`grub2-mkconfig does not make the entry for Qubes that ${FILES.defaults.path} asks for.`);
  }
  return ending.stdout;
}

export async function checkSyntax(what: string, script: string): Promise<void> {
  const ending = await asRoot("grub2-script-check", [], script);
  if (ending.exitCode !== 0) throw notUnderstood(`${what} does not pass grub2-script-check.`, lastLines(ending));
}
