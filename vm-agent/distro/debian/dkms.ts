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

export async function buildModule(kernel: string): Promise<void> {
  const module = moduleSource();
  // DKMS would trust its record of a build whose file is gone or damaged.
  if (exists(`${DKMS_TREE}/${module}/${kernel}`)) await attempt("dkms", ["unbuild", module, "-k", kernel]);
  const outcome = await showingBuild(() => attempt("dkms", ["install", module, "-k", kernel]));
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

/** NAME/VERSION of the flavour in use. */
function moduleSource(): string {
  const name = moduleName();
  const version = listFolder("/usr/src")
    .flatMap((folder) => folder.match(`^${name}-(\\d[\\d.]*)$`)?.[1] ?? [])
    .filter((one) => exists(`/usr/src/${name}-${one}/dkms.conf`))
    .sort(compareVersions)
    .at(-1);
  if (!version) throw new Failure("not-met", `No installed package has the source of the module ${name}.`);
  return `${name}/${version}`;
}
