/** Climbs the ladder in table.ts: tries each safe remedy once, keeps the one that helps, and names the rest. */
import { Failure, type Finding } from "../../causes/finding.ts";
import { findingsOf, hasCause } from "../../causes/findings-of.ts";
import { causes } from "../../causes/table.ts";
import { readHostWithVersions } from "../../host/facts.ts";
import { wasKilledInThisBoot } from "../../host/kills.ts";
import { readBootId } from "../../host/sysfs.ts";
import type { RemedyRecord } from "../../journal/entry.ts";
import type { Changes } from "../../machine/change.ts";
import { observeDevices } from "../../machine/observe.ts";
import { prefsOf } from "../../machine/settings.ts";
import type { Run } from "../run.ts";
import { templateOf } from "../untouched.ts";
import { caseDigest, failedRemedies, record, recordsOf, takeBack } from "./memory.ts";
import type { Case, Remedy, Trial } from "./remedy.ts";
import { flavourOf, REMEDIES } from "./table.ts";

const SYMPTOMS = Object.values(REMEDIES).flatMap(({ symptoms }) => symptoms);

/** A start inside the verification has been up the ladder already. */
class Advised extends Failure {}

/** Returns if a remedy has made `attempt` succeed. Otherwise throws `error`, with what the owner can do next. */
export async function* climb(
  run: Run,
  error: unknown,
  place: Trial["place"],
  attempt: () => Changes<unknown>,
): Changes {
  const [root, ...others] = findingsOf(error);
  if (!root || !SYMPTOMS.includes(root.code) || error instanceof Advised || !isFirstTime(run)) throw error;
  const the = await caseOf(run, root);
  if (the.assigned.length === 0) throw error;
  const flavour = place === "guest" && flavourOf(the);
  if (flavour) record(run, { ...failureRecord(the), name: `${flavour}-module`, isInPlace: false, before: null });
  for (const [name, { trial }] of openRemedies(the)) {
    if (trial?.place === place && trial.isAllowed(the) && (yield* tryOut(the, name, trial, attempt))) return;
  }
  throw advised(root, others, await caseOf(run, root));
}

/** A qube that has worked with these cards is left alone, unless it did so with a remedy that is gone. */
function isFirstTime(run: Run): boolean {
  const { verified } = run.qube.entry;
  const isKnown = ({ id }: { id: string | null }) =>
    verified?.gpus.some(({ identity }) => !id || identity?.startsWith(id));
  const hasWorked = verified?.summary.gpuNames.length && run.hardware.gpus.every(isKnown);
  return !hasWorked || recordsOf(run).some(({ outcome, isInPlace }) => outcome !== "failed" && !isInPlace);
}

async function* tryOut(the: Case, name: string, trial: Trial, attempt: () => Changes<unknown>): Changes<boolean> {
  const { run, host } = the;
  const [forCase, before] = [caseDigest(run, host), trial.before?.(the) ?? null];
  const begun: RemedyRecord = { name, outcome: null, isInPlace: true, before, forCase, onlyInHostBoot: null };
  record(run, begun);
  yield* trial.put(run);
  if (run.qube.around.isPlan) return true;
  try {
    yield* attempt();
    return true;
  } catch (error) {
    if (trial.hasHelped(run) || hasCause(error, "interrupted")) throw error;
    // Any other failure, such as a lack of memory, says nothing of the remedy.
    const hasFailed = hasCause(error, ...SYMPTOMS);
    const ended = hasFailed ? { ...begun, ...failureRecord(the) } : begun;
    record(run, ended);
    // In a qube that no longer answers, it is taken back as soon as a later run gets in.
    if (trial.place === "guest" && !run.guest.isCurrent) throw error;
    yield* takeBack(run, trial, ended);
    if (hasFailed) return false;
    throw error;
  } finally {
    if (trial.hasHelped(run)) keep(run, trial, begun);
  }
}

function keep(run: Run, trial: Trial, begun: RemedyRecord): void {
  record(run, { ...begun, outcome: "helped" });
  run.reporter.warn(trial.kept(run));
}

function failureRecord({ run, host, wasKilled }: Case) {
  const onlyInHostBoot = wasKilled ? readBootId() : null;
  return { outcome: "failed", forCase: caseDigest(run, host), onlyInHostBoot } as const;
}

async function caseOf(run: Run, root: Finding): Promise<Case> {
  const [host, prefs, { assigned }] = await Promise.all([
    readHostWithVersions(),
    prefsOf(run.qube),
    observeDevices(run.qube),
  ]);
  const gpus = run.hardware.gpus.map(({ address }) => address);
  return {
    run,
    host,
    prefs,
    assigned: assigned.filter(({ address }) => gpus.includes(address)),
    root: templateOf(run) ?? run,
    wasKilled: gpus.some(wasKilledInThisBoot),
    codes: [root, ...(root.symptoms ?? [])].map(({ code }) => code),
    failed: failedRemedies(run, host),
  };
}

function openRemedies(the: Case): [string, Remedy][] {
  const isDone = (name: string) =>
    the.failed.includes(name) || recordsOf(the.run).some((one) => one.name === name && one.isInPlace);
  return Object.entries(REMEDIES).filter(
    ([name, { symptoms, advice }]) => symptoms.some((code) => the.codes.includes(code)) && !isDone(name) && advice(the),
  );
}

function advised(root: Finding, others: Finding[], the: Case): Failure {
  const { name } = the.run.qube;
  const tried = the.failed.flatMap((failed) => REMEDIES[failed]?.trial?.what ?? []);
  const inVain =
    tried.length > 0 ? ` qvm-gpu has tried ${tried.join(" and ")} without success, and has undone that.` : "";
  const offers = openRemedies(the).map(([, remedy]) => inWords(remedy, the));
  // A boot that does not answer has causes other than the card, and its own fix names them.
  const fix =
    root.code === "qrexec-timeout" ? [...offers, root.fix].join(" ") : inOrder([...exactFix(root), ...offers], name);
  return new Advised([{ ...root, message: root.message + inVain, fix }, ...others]);
}

/** What the driver's log has pointed to, such as a loose power cable, comes before any rung. */
const exactFix = ({ message }: Finding) =>
  causes["rm-init-failed"].cases.flatMap((known) => (known.message === message ? known.fix : []));

function inOrder([next, ...later]: string[], qube: string): string {
  if (!next) return `No other remedy is known. Please send the output of: qvm-gpu report ${qube}`;
  return [next, ...later.map((words) => `- Failing that: ${words}`), `Then run: qvm-gpu apply ${qube}`].join("\n");
}

function inWords({ advice, cost, isUnproven }: Remedy, the: Case): string {
  const evidence = isUnproven ? " No report is known in which this helped under Qubes." : "";
  return `${advice(the)}${evidence} ${cost ?? "It does not weaken isolation."}`;
}
