import type { Flavour } from "../../../protocol/values.ts";
import { buildFailure } from "../../jobs/builders.ts";
import { attempt } from "../../jobs/perform.ts";
import { modinfo } from "../../probes/modinfo.ts";
import { Failure } from "../../server/failure.ts";
import { exists, listFolder, readLink, readText, removeFile, replaceFile, statusOf } from "../../system/files.ts";
import { succeeded } from "../../system/tools.ts";
import { buildRoom } from "./build-room.ts";
import { takeLastStart } from "./dnf.ts";

const SOURCES = "/usr/src/akmods";
const FLAVOUR_MACROS = "/etc/rpm/macros.qvm-gpu-flavour";

/** Unpinned, the build chooses by the cards that it sees, and a template may see none. */
const PINS: Record<Flavour, string> = {
  open: "%_with_kmod_nvidia_open 1\n",
  proprietary: "%_without_kmod_nvidia_detect 1\n",
};

export async function buildModule(kernel: string, flavour: Flavour | null): Promise<void> {
  const name = akmodName();
  if (!name) throw new Failure("not-met", "No installed package has the source of NVIDIA's module.");
  // If the build that our install started has just failed, a second one would only take as long to fail.
  const failed = failedLog(name, kernel, takeLastStart() ?? Number.POSITIVE_INFINITY);
  if (failed) throw buildFailure(failed, [`Building rpms failed; see ${failed} for details`]);

  await buildRoom.make();
  if (flavour) pinFlavour(flavour);
  // akmods goes by the kmod package's version alone, whatever has become of its files.
  const found = await modinfo({ kernel: "next" });
  const isOutdated = found.state === "found" && found.version !== (sourceVersion() ?? found.version);
  const rebuild = exists(`/lib/modules/${kernel}/extra/${name}`) && !isOutdated ? ["--rebuild"] : [];
  const outcome = await attempt("akmods", ["--force", "--kernels", kernel, "--akmod", name, ...rebuild]);
  // It exits 0 after a failed build.
  const log = parseFailedAkmod(outcome.output)?.log;
  if (log) throw buildFailure(log, outcome.output.split(/[\r\n]/));
  succeeded("akmods", outcome);
}

export function parseFailedAkmod(output: string): { log: string; kernel: string } | undefined {
  const [log, kernel] = output.match(/\/var\/cache\/akmods\/[\w-]+\/[\w.-]+?-for-([\w.+~-]+)\.failed\.log/) ?? [];
  return log && kernel ? { log, kernel } : undefined;
}

export function sourceVersion(): string | undefined {
  return readLink(`${SOURCES}/${akmodName()}-kmod.latest`)?.match(/-kmod-([\d.]+)-/)?.[1];
}

export function isFlavourPinned(flavour: Flavour | null): boolean {
  return readText(FLAVOUR_MACROS) === (flavour ? PINS[flavour] : "");
}

export function pinFlavour(flavour: Flavour | null): void {
  if (flavour) replaceFile(FLAVOUR_MACROS, PINS[flavour]);
  else removeFile(FLAVOUR_MACROS);
}

/** nvidia, or a legacy branch such as nvidia-470xx. */
function akmodName(): string | undefined {
  return listFolder(SOURCES).flatMap((file) => file.match(/^(nvidia(?:-\d+xx)?)-kmod\.latest$/)?.[1] ?? [])[0];
}

function failedLog(name: string, kernel: string, sinceMs: number): string | undefined {
  const folder = `/var/cache/akmods/${name}`;
  return listFolder(folder)
    .map((file) => `${folder}/${file}`)
    .find((log) => log.endsWith(`-for-${kernel}.failed.log`) && (statusOf(log)?.mtimeMs ?? 0) >= sinceMs);
}
