/** What `test` adds to the checks: the card's memory, its link, and a sustained load. */
import type { UnderLoad } from "../../../protocol/trials.ts";
import { diagnose } from "../../causes/diagnose.ts";
import { type Finding, finding } from "../../causes/finding.ts";
import type { Attempt, Session } from "../../guest/session.ts";
import type { Expectation } from "../facts.ts";
import {
  byFindings,
  type CheckResult,
  failed,
  PASSED,
  PATIENCE as patience,
  unchecked,
  worstOf,
} from "./check-result.ts";
import { onEachCard } from "./checks.ts";
import { judgeUnfinished, wrongWords } from "./cuda.ts";

export const STRESS_NAMES = ["memory", "bandwidth", "soak"] as const;
type StressName = (typeof STRESS_NAMES)[number];

type Usage = Extract<Attempt<"usage">, { state: "done" }>;

interface Terms {
  seconds: number;
  /** As it was before any load. */
  before: Usage;
  onBegin(name: StressName): void;
}

/** Beside the soak's own seconds, however lively the guest. */
const LONGEST_MS = 10 * 60_000;

/** What one lane carries, by the link's generation. A sound link reaches about three quarters of that. */
const LANE_GB_PER_SECOND = [undefined, 0.25, 0.5, 0.985, 1.97, 3.94, 7.56];

const SLOWDOWNS = {
  heat: "it got too hot",
  "power-brake": "its power supply asked it to",
  hardware: "of heat or power",
};

export async function stress(session: Session, expected: Expectation, { seconds, before, onBegin }: Terms) {
  const { qube, gpuCount } = expected;
  const trials = {
    memory: () =>
      onEachCard(expected, async (card) =>
        judgeMemory(await session.attempt("memory", { card, patience }, LONGEST_MS), qube),
      ),
    bandwidth: () =>
      onEachCard(expected, async (card) =>
        judgeBandwidth(await session.attempt("bandwidth", { card, patience }, LONGEST_MS), qube),
      ),
    // All cards at once, which also tries the power supply.
    async soak() {
      const ms = seconds * 1000 + LONGEST_MS;
      const soaks = Array.from({ length: gpuCount }, (_, card) =>
        session.attempt("soak", { card, patience, seconds }, ms),
      );
      return worstOf((await Promise.all(soaks)).map((answer) => judgeSoak(answer, qube, seconds)));
    },
  };
  const checkResults = { memory: SPARED, bandwidth: SPARED, soak: SPARED };
  for (const name of STRESS_NAMES) {
    onBegin(name);
    checkResults[name] = await trials[name]();
    if (checkResults[name].findings.some(({ code, severity }) => severity === "critical" || code === "check-hung"))
      break;
  }
  const logged = errorsSince(before, await session.attempt("usage", {}), qube);
  return { checkResults: { ...checkResults, soak: worstOf([byFindings(logged), checkResults.soak]) }, logged };
}

const SPARED = unchecked("The card was spared, after what an earlier check found.");

function errorsSince(before: Usage, after: Attempt<"usage">, qube: string): Finding[] {
  if (after.state !== "done") return [];
  const logged = diagnose(
    after.xids.filter((line) => !before.xids.includes(line)),
    qube,
  );
  const isLost = (after.cards?.length ?? 0) < (before.cards?.length ?? 0);
  if (!isLost || logged.some(({ severity }) => severity === "critical")) return logged;
  return [finding("smi-failed", { qube, message: "After the load, nvidia-smi no longer lists every GPU." }), ...logged];
}

function judgeMemory(answer: Attempt<"memory">, qube: string): CheckResult {
  if (answer.state !== "done") return judgeUnfinished(answer, qube);
  const [tested, total] = [answer.testedBytes, answer.totalBytes].map((bytes) => (bytes / 2 ** 30).toFixed(1));
  const checkResult =
    answer.wrong > 0 ? failed(finding("gpu-memory-faulty", { qube, evidence: wrongWords(answer) })) : PASSED;
  return { ...checkResult, measured: [`${tested} of ${total} GiB written and read back, twice`] };
}

function judgeBandwidth(answer: Attempt<"bandwidth">, qube: string): CheckResult {
  if (answer.state !== "done") return judgeUnfinished(answer, qube);
  if (answer.wrong > 0) {
    const message = "What was copied to the GPU and back arrived changed.";
    return failed(finding("cuda-wrong-result", { qube, message, evidence: wrongWords(answer) }));
  }
  const [toCard, toHost] = [answer.toCardBytesPerSecond / 1e9, answer.toHostBytesPerSecond / 1e9];
  const rates = `${toCard.toFixed(1)} GB/s to the card and ${toHost.toFixed(1)} back`;
  const { linkGeneration, linkWidth } = answer.underLoad;
  const lane = LANE_GB_PER_SECOND[linkGeneration ?? 0];
  if (!lane || !linkWidth) return { ...unchecked("nvidia-smi did not say what the link is."), measured: [rates] };
  const most = lane * linkWidth;
  const checkResult = Math.min(toCard, toHost) < most / 2 ? failed(finding("gpu-link-slow")) : PASSED;
  const link = `PCIe ${linkGeneration}.0 x${linkWidth} should give about ${(0.75 * most).toFixed(1)}`;
  return { ...checkResult, measured: [`${rates}; ${link}`] };
}

function judgeSoak(answer: Attempt<"soak">, qube: string, seconds: number): CheckResult {
  if (answer.state !== "done") return judgeUnfinished(answer, qube);
  if (answer.wrong > 0) return failed(finding("cuda-wrong-result", { qube, evidence: wrongWords(answer) }));
  const { temperatureC } = answer.underLoad;
  const heat = temperatureC === null ? "" : `, at up to ${Math.round(temperatureC)} C`;
  return { ...byFindings(throttling(answer.underLoad)), measured: [`${seconds} s under load${heat}`] };
}

/** The card says "hardware" beside either of the other two. */
function throttling({ slowdowns }: UnderLoad): Finding[] {
  const reason = (["heat", "power-brake", "hardware"] as const).find((one) => slowdowns.includes(one));
  if (!reason) return [];
  return [
    finding("gpu-throttled", { message: `The GPU slowed itself down under load, because ${SLOWDOWNS[reason]}.` }),
  ];
}
