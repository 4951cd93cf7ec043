/** Goes through table.ts: tries each safe remedy once, keeps the one that helps, and names the rest. */
import { Failure, type Finding, MATCHED_CASE } from "../../causes/finding.ts";
import { findingsOf, hasCause } from "../../causes/findings-of.ts";
import { readHostWithVersions } from "../../host/facts.ts";
import { wasKilledInThisBoot } from "../../host/kills.ts";
import { readBootId } from "../../host/sysfs.ts";
import type { RemedyRecord } from "../../journal/entry.ts";
import type { Changes } from "../../machine/change.ts";
import { observeDevices } from "../../machine/observe.ts";
import { prefsOf } from "../../machine/settings.ts";
import type { QubeRun } from "../run.ts";
import { templateOf } from "../untouched.ts";
import { failedRemedies, record, recordsOf, situationDigest, takeBack } from "./records.ts";
import type { AutomaticRemedy, Remedy, Situation } from "./remedy.ts";
import { flavourOf, REMEDIES } from "./table.ts";

const SYMPTOMS = Object.values(REMEDIES).flatMap(({ symptoms }) => symptoms);

/** A start inside the verification has had its remedies tried already. */
class FailureWithAdvice extends Failure {}

/** Returns if a remedy has made `attempt` succeed. Otherwise throws `error`, with what the owner can do next. */
export async function* tryRemedies(
  run: QubeRun,
  error: unknown,
  place: AutomaticRemedy["place"],
  attempt: () => Changes<unknown>,
): Changes {
  const [root, ...others] = findingsOf(error);
  if (!root || !SYMPTOMS.includes(root.code) || error instanceof FailureWithAdvice || !isFirstTime(run)) throw error;
  const situation = await situationOf(run, root);
  if (situation.assigned.length === 0) throw error;
  const flavour = place === "guest" && flavourOf(situation);
  if (flavour) record(run, { ...failureRecord(situation), name: `${flavour}-module`, isInPlace: false, before: null });
  for (const [name, { automatic }] of openRemedies(situation)) {
    if (
      automatic?.place === place &&
      automatic.isAllowed(situation) &&
      (yield* tryOut(situation, name, automatic, attempt))
    )
      return;
  }
  throw withAdvice(root, others, await situationOf(run, root));
}

/** A qube that has worked with these cards is left alone, unless it did so with a remedy that is gone. */
function isFirstTime(run: QubeRun): boolean {
  const { verified } = run.qube.entry;
  const isKnown = ({ id }: { id: string | null }) =>
    verified?.gpus.some(({ identity }) => !id || identity?.startsWith(id));
  const hasWorked = verified?.summary.gpuNames.length && run.hardware.gpus.every(isKnown);
  return !hasWorked || recordsOf(run).some(({ outcome, isInPlace }) => outcome !== "failed" && !isInPlace);
}

async function* tryOut(
  situation: Situation,
  name: string,
  automatic: AutomaticRemedy,
  attempt: () => Changes<unknown>,
): Changes<boolean> {
  const { run, host } = situation;
  const [forCase, before] = [situationDigest(run, host), automatic.before?.(situation) ?? null];
  const begun: RemedyRecord = { name, outcome: null, isInPlace: true, before, forCase, onlyInHostBoot: null };
  record(run, begun);
  yield* automatic.put(run);
  if (run.qube.context.isPlan) return true;
  try {
    yield* attempt();
    return true;
  } catch (error) {
    if (automatic.hasHelped(run) || hasCause(error, "interrupted")) throw error;
    // Any other failure, such as a lack of memory, says nothing of the remedy.
    const hasFailed = hasCause(error, ...SYMPTOMS);
    const ended = hasFailed ? { ...begun, ...failureRecord(situation) } : begun;
    record(run, ended);
    // In a qube that no longer answers, it is taken back as soon as a later run gets in.
    if (automatic.place === "guest" && !run.guest.isCurrent) throw error;
    yield* takeBack(run, automatic, ended);
    if (hasFailed) return false;
    throw error;
  } finally {
    if (automatic.hasHelped(run)) keep(run, automatic, begun);
  }
}

function keep(run: QubeRun, automatic: AutomaticRemedy, begun: RemedyRecord): void {
  record(run, { ...begun, outcome: "helped" });
  run.reporter.warn(automatic.kept(run));
}

function failureRecord({ run, host, wasKilled }: Situation) {
  const onlyInHostBoot = wasKilled ? readBootId() : null;
  return { outcome: "failed", forCase: situationDigest(run, host), onlyInHostBoot } as const;
}

async function situationOf(run: QubeRun, root: Finding): Promise<Situation> {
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

function openRemedies(situation: Situation): [string, Remedy][] {
  const isDone = (name: string) =>
    situation.failed.includes(name) || recordsOf(situation.run).some((one) => one.name === name && one.isInPlace);
  return Object.entries(REMEDIES).filter(
    ([name, { symptoms, advice }]) =>
      symptoms.some((code) => situation.codes.includes(code)) && !isDone(name) && advice(situation),
  );
}

function withAdvice(root: Finding, others: Finding[], situation: Situation): Failure {
  const { name } = situation.run.qube;
  const tried = situation.failed.flatMap((failed) => REMEDIES[failed]?.automatic?.what ?? []);
  const triedWords =
    tried.length > 0 ? ` qvm-gpu has tried ${tried.join(" and ")}. That did not help, so it was undone.` : "";
  const offers = openRemedies(situation).map(([, remedy]) => inWords(remedy, situation));
  // A boot that does not answer has causes other than the card, and its own fix names them.
  const fix =
    root.code === "qrexec-timeout" ? [...offers, root.fix].join(" ") : inOrder([...exactFix(root), ...offers], name);
  return new FailureWithAdvice([{ ...root, message: root.message + triedWords, fix }, ...others]);
}

/** What the driver's log has pointed to, such as a loose power cable, comes before any remedy. */
const exactFix = ({ code, [MATCHED_CASE]: matched }: Finding) =>
  code === "rm-init-failed" && matched ? [matched.fix] : [];

function inOrder([next, ...later]: string[], qube: string): string {
  if (!next) return `No other remedy is known. Please send the output of: qvm-gpu report ${qube}`;
  return [next, ...later.map((words) => `- Failing that: ${words}`), `Then run: qvm-gpu apply ${qube}`].join("\n");
}

function inWords({ advice, cost, isUnproven }: Remedy, situation: Situation): string {
  const evidence = isUnproven ? " No report is known in which this helped under Qubes." : "";
  return `${advice(situation)}${evidence} ${cost ?? "It does not weaken isolation."}`;
}
