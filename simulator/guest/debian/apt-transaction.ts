/** What apt does once it knows what to change: sum up, download, and call dpkg. */
import { afterDpkg } from "../hooks.ts";
import { published } from "../packages/catalogue.ts";
import { installed, replacedBy, statusOf } from "../packages/database.ts";
import { DOWNLOAD_MB_PER_SECOND } from "../packages/network.ts";
import { megabytes, type Package } from "../packages/package.ts";
import type { Transaction } from "../packages/resolve.ts";
import { freeBytes, MB } from "../packages/space.ts";
import { complain, type Run, say } from "../run.ts";
import { noteTransaction } from "./apt-history.ts";
import { downloadError, uriOf } from "./apt-lists.ts";
import { archiveOf, cachedPath, KILLED, runDpkg } from "./dpkg-work.ts";

type Manner = {
  status(line: string): void;
  named: Package[];
  mayAct: boolean;
  mayRemove: boolean;
  stopsAfter?: "planning" | "downloading";
};

export async function carryOut(
  run: Run,
  plan: Transaction,
  { status, named, mayAct, mayRemove, stopsAfter }: Manner,
): Promise<number> {
  const present = installed(run.disk);
  const unfinished = present.filter((one) => statusOf(run.disk, one) !== "ii");
  sumUp(run, plan, present, unfinished.length);
  if (plan.add.length + plan.drop.length + unfinished.length === 0) return 0;
  if (plan.drop.length > 0 && !mayRemove) {
    return complain(run, 100, "E: Packages need to be removed but remove is disabled.");
  }
  if (stopsAfter === "planning")
    return say(
      run,
      ...["Inst", "Conf"].flatMap((verb) =>
        plan.add.map((one) => `${verb} ${one.name} (${one.version} ${one.repo} [amd64])`),
      ),
    );
  const toFetch = plan.add.filter((one) => !run.disk.has(cachedPath(one)));
  sumUpSizes(run, plan, present, toFetch);
  const download = megabytes(plan.add, 0) * MB;
  if (megabytes(toFetch, 0) * MB > freeBytes(run.system)) {
    return complain(run, 100, "E: You don't have enough free space in /var/cache/apt/archives/.");
  }
  if (!mayAct) return say(run, "Do you want to continue? [Y/n] Abort.") + 1;

  const errors = await fetchAll(run, toFetch, status);
  if (errors.length > 0) {
    const advice = "E: Unable to fetch some archives, maybe run apt-get update or try with --fix-missing?";
    return complain(run, 100, ...errors, advice);
  }
  // Qubes has apt delete only what the same run has downloaded and installed.
  if (stopsAfter === "downloading") {
    for (const one of toFetch) run.disk.write(cachedPath(one), "");
    return say(run, "Download complete and in download only mode");
  }
  noteTransaction(run, plan, named);
  const code = await runDpkg(run, plan, { status, cachedBytes: download });
  await afterDpkg(run);
  const ending = code === KILLED ? "exited unexpectedly" : `returned an error code (${code})`;
  return code === 0 ? 0 : complain(run, 100, `E: Sub-process /usr/bin/dpkg ${ending}`);
}

function sumUp(run: Run, { add, drop }: Transaction, present: Package[], unfinished: number): void {
  const old = add.flatMap((one) => replacedBy(present, one));
  const fresh = add.filter((one) => !present.some(({ name }) => name === one.name));
  for (const [heading, packages] of [
    ["packages will be REMOVED", drop],
    ["NEW packages will be installed", fresh],
    ["packages will be upgraded", old],
  ] as const) {
    const names = packages.map(({ name }) => name).sort();
    if (names.length > 0) say(run, `The following ${heading}:`, `  ${names.join(" ")}`);
  }
  const again = add.filter((one) => present.includes(one)).length;
  const reinstalled = again > 0 ? `${again} reinstalled, ` : "";
  say(
    run,
    `${old.length} upgraded, ${fresh.length} newly installed, ${reinstalled}${drop.length} to remove and 0 not upgraded.`,
  );
  if (unfinished > 0) say(run, `${unfinished} not fully installed or removed.`);
}

function sumUpSizes(run: Run, { add, drop }: Transaction, present: Package[], toFetch: Package[]): void {
  const old = add.flatMap((one) => replacedBy(present, one));
  const fresh = add.filter((one) => !present.includes(one));
  const growth = megabytes(fresh, 1) - megabytes([...old, ...drop], 1);
  const effect = growth < 0 ? "disk space will be freed" : "of additional disk space will be used";
  const part = toFetch.length < add.length ? `${size(megabytes(toFetch, 0))}/` : "";
  if (add.length > 0) say(run, `Need to get ${part}${size(megabytes(add, 0))} of archives.`);
  say(run, `After this operation, ${size(Math.abs(growth))} ${effect}.`);
}

const size = (mb: number) => (mb < 10 ? `${Math.round(mb * 1000)} kB` : `${mb.toFixed(mb < 100 ? 1 : 0)} MB`);

async function fetchAll(run: Run, packages: Package[], status: Manner["status"]): Promise<string[]> {
  const onMirror = published(run.disk, run.disk.state.era);
  const errors: string[] = [];
  let fetched = 0;
  for (const [index, one] of packages.entries()) {
    const uri = uriOf(run.disk, one);
    const error = downloadError(run.system, uri) ?? (onMirror.includes(one) ? null : "404  Not Found");
    say(run, `${error ? "Err" : "Get"}:${index + 1} ${uri} ${one.repo} amd64 ${one.name} amd64 ${one.version}`);
    if (error) errors.push(`E: Failed to fetch ${uri}/pool/${one.repo}/${archiveOf(one)}  ${error}`);
    const seconds = error ? 0 : one.size[0] / DOWNLOAD_MB_PER_SECOND;
    const steps = Math.max(1, Math.ceil(seconds / 5));
    for (let step = 0; step < steps; step++) {
      const percent = ((100 * fetched) / megabytes(packages, 0)).toFixed(4);
      status(`dlstatus:${index + 1}:${percent}:Retrieving file ${index + 1} of ${packages.length}`);
      await run.pause(seconds / steps);
      fetched += one.size[0] / steps;
    }
  }
  return errors;
}
