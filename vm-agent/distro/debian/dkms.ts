import { buildFailure } from "../../jobs/builders.ts";
import { attempt } from "../../jobs/perform.ts";
import { moduleName } from "../../probes/modinfo.ts";
import { Failure } from "../../server/failure.ts";
import { exists, listFolder, readText, removeFile, replaceFile } from "../../system/files.ts";
import { succeeded } from "../../system/tools.ts";
import { compareVersions } from "../../system/versions.ts";
import { parseFailedBuild } from "./apt-output.ts";
import { DKMS_TREE, showingBuild } from "./build-progress.ts";

const NO_BUILDS = "/etc/dkms/no-autoinstall";
const OUR_PAUSE = "qvm-gpu pauses module builds while it repairs or upgrades packages, and then removes this file.\n";

/**
 * These save about a fifth of the compile, and leave the machine code as it is. DKMS strips the debugging information anyway,
 * so none is made. Without it there is no BTF, which only a tracer of the module would miss. Nor does gcc keep track
 * of macros, so an error in one is shown only where the macro is used.
 */
const QUICK_COMPILE = { KCFLAGS: "-g0 -ftrack-macro-expansion=0", MAKEFLAGS: "CONFIG_DEBUG_INFO_BTF_MODULES=" };

/** A quarter of the time of DKMS's own setting, for a file that is 4% larger. The kernel can only check CRC32. */
const QUICK_XZ = "compress_xz_opts=--check=crc32 --lzma2=preset=0";

export const dkmsArguments = (module: string, kernel: string) => [
  "install",
  module,
  "-k",
  kernel,
  "--directive",
  QUICK_XZ,
];

export async function buildModule(kernel: string): Promise<void> {
  await buildSource(sourceInUse(), kernel);
}

/** `module` is one of moduleSources. */
export async function buildSource(module: string, kernel: string): Promise<void> {
  // DKMS would trust its record of a build whose file is gone or damaged.
  if (exists(`${DKMS_TREE}/${module}/${kernel}`)) await attempt("dkms", ["unbuild", module, "-k", kernel]);
  // DKMS takes the compiler that made the kernel, and clang would refuse the options.
  const env = /^CONFIG_CC_IS_GCC=y$/m.test(readText(`/lib/modules/${kernel}/build/.config`)) ? QUICK_COMPILE : {};
  const outcome = await showingBuild(() => attempt("dkms", dkmsArguments(module, kernel), { env }));
  const build = parseFailedBuild(outcome.output);
  if (build) throw buildFailure(build.log, build.lines);
  succeeded("dkms", outcome);
}

/** Lets packages be configured without compiling. A file that the user made for that is left alone. */
export async function withoutBuilds(isNeeded: boolean, work: () => Promise<void>): Promise<void> {
  if (isNeeded && !exists(NO_BUILDS)) replaceFile(NO_BUILDS, OUR_PAUSE);
  try {
    await work();
  } finally {
    if (areBuildsPaused()) removeFile(NO_BUILDS);
  }
}

/** Outside of withoutBuilds, this means that it was cut short. */
export function areBuildsPaused(): boolean {
  return readText(NO_BUILDS) === OUR_PAUSE;
}

/** Each of NVIDIA's, as NAME/VERSION. */
export function moduleSources(): string[] {
  return listFolder("/usr/src")
    .filter((folder) => /^nvidia[\w-]*-\d[\d.]*$/.test(folder) && exists(`/usr/src/${folder}/dkms.conf`))
    .map((folder) => folder.replace(/-(?=[\d.]+$)/, "/"));
}

function sourceInUse(): string {
  const name = moduleName();
  const source = moduleSources()
    .filter((one) => one.startsWith(`${name}/`))
    .sort(compareVersions)
    .at(-1);
  if (!source) throw new Failure("not-met", `No installed package has the source of the module ${name}.`);
  return source;
}
