import { version } from "../../../package.json";
import type { Finding } from "../../causes/finding.ts";
import { findingsOf, hasCause } from "../../causes/findings-of.ts";
import type { Spec } from "../../config/spec.ts";
import { examine } from "../../host/doctor.ts";
import { readHostWithVersions } from "../../host/facts.ts";
import { findingsIn } from "../../host/host-check.ts";
import { journalledQubes, readEntry, unhealthyMark } from "../../journal/journal.ts";
import { entriesInForce } from "../../machine/open.ts";
import { inDom0 } from "../../places.ts";
import { listQubes } from "../../qubes/list.ts";
import { qubesRelease } from "../../qubes/pci.ts";
import { checkQubes } from "../check-qubes.ts";
import { redact } from "./redact.ts";

export type Report = Awaited<ReturnType<typeof gatherReport>>;

/** A report is wanted most when something is broken, so a part that cannot be had is a finding in it. */
export async function gatherReport(names: string[], specs: Spec[], timeout?: number) {
  const failures: Finding[] = [];
  const noted = (error: unknown) => {
    if (hasCause(error, "no-such-qube")) throw error;
    failures.push(...findingsOf(error).filter(({ code }) => !failures.some((known) => known.code === code)));
    return undefined;
  };
  const host = await readHostWithVersions();
  const examined = await listQubes()
    .then(entriesInForce)
    .then((entries) => examine(host, specs, entries))
    .catch(noted);
  const qubes = (await checkQubes(names, specs, { timeout }).catch(noted)) ?? [];
  const report = {
    host: {
      qvmGpu: version,
      qubesOs: (await qubesRelease().catch(noted)) ?? null,
      xen: host.xenVersion,
      xenPackage: host.versions.xen,
      stubdom: host.versions.stubdom,
      inDom0: inDom0(),
      cpus: host.cpus,
      memoryMiB: host.totalMemory,
      gpus: examined?.gpus.map(({ address, id, description }) => ({ address, id, name: description })) ?? [],
    },
    findings: [...failures, ...findingsIn(examined?.checks ?? [])],
    qubes: qubes.map((qube) => ({ ...qube, lastRun: lastRun(qube.name) })),
  };
  const onHost = await listQubes().catch(() => []);
  const everyName = [
    ...[...qubes, ...onHost, ...specs].map(({ name }) => name),
    ...specs.flatMap(({ source }) => source ?? []),
    ...journalledQubes(),
  ];
  return redact(report, [...new Set(everyName)]);
}

/** An apply that failed leaves a halted qube, of which `health` has nothing to say. */
function lastRun(qube: string) {
  try {
    const entry = readEntry(qube);
    if (!entry) return null;
    const {
      work: { status, phase, problem },
      verified,
    } = entry;
    return {
      status,
      phase,
      problem,
      verified: verified?.summary ?? null,
      failedCheck: unhealthyMark(qube)?.problem?.code ?? null,
    };
  } catch {
    // It is among the qube's findings already.
    return null;
  }
}
