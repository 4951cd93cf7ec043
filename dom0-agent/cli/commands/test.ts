import { LONGEST_SOAK_SECONDS } from "../../../protocol/trials.ts";
import { failure } from "../../causes/finding.ts";
import { loadConfig } from "../../config/load.ts";
import { isManaged } from "../../health/check.ts";
import { findGpuQubes, type GpuQube } from "../../health/gpu-qubes.ts";
import { leftHalted, type Tested, testQube } from "../../health/test.ts";
import type { CommandSettings } from "../../workflow/run.ts";
import { checkLines } from "../checks.ts";
import type { Run } from "../command.ts";
import { renderFindings } from "../findings.ts";
import { withLockAndProgress } from "../long-command.ts";
import { paint } from "../style.ts";

const USUAL_SECONDS = 60;
const STOPPING =
  "Stopping. A qube that was started for the test is shut down first. Press Ctrl-C again to quit at once.";

export const run: Run = async (names, flags) => {
  const { seconds = USUAL_SECONDS } = flags;
  if (seconds > LONGEST_SOAK_SECONDS)
    throw failure("usage", {
      message: `--seconds can be at most ${LONGEST_SOAK_SECONDS}.`,
      fix: "Give a smaller number.",
    });
  const specs = loadConfig(flags.config)?.specs ?? [];
  // A qube that is not ours is tested only by its name.
  const isChosen = (one: GpuQube) => names.includes(one.name) || (isManaged(one) && !one.isReplacement);
  const chosen = (await findGpuQubes(names, specs)).filter(isChosen);

  return withLockAndProgress("test", flags, STOPPING, async (settings) => {
    const qubes: Tested[] = [];
    // In turn, since qubes share cards. Each is looked at anew: the tests before it took minutes.
    for (const first of chosen) {
      const [gpuQube = first] = qubes.length > 0 ? await findGpuQubes([first.name], specs).catch(() => []) : [];
      const { name, view } = gpuQube;
      const needsNoBoot = typeof view === "object" && !view.running && view.gpus.length === 0 && !names.includes(name);
      qubes.push(needsNoBoot ? leftHalted(gpuQube) : await shown(gpuQube, seconds, settings));
    }
    const text = qubes.map(block).join("\n\n") || "No qube has been set up. To set one up: qvm-gpu init";
    return { exitCode: qubes.every(({ ok }) => ok) ? 0 : 1, json: { qubes }, text };
  });
};

async function shown(
  gpuQube: GpuQube,
  seconds: number,
  { show, consent, stop, silenceMs }: CommandSettings,
): Promise<Tested> {
  const tested = await testQube(gpuQube, {
    seconds,
    silenceMs,
    stop,
    ask: consent,
    onPhase(name, what) {
      show(gpuQube.name, { type: "phase", name });
      show(gpuQube.name, { type: "change", what });
    },
    onProgress: (progress) => show(gpuQube.name, { type: "progress", progress }),
  });
  show(gpuQube.name, { type: "end", ok: tested.ok });
  return tested;
}

function block(tested: Tested): string {
  const { name, checks, findings } = tested;
  return [`${paint("bold", name)}: ${headline(tested)}`, ...checkLines(checks), renderFindings(findings)]
    .filter(Boolean)
    .join("\n");
}

function headline({ ok, checks, findings }: Tested): string {
  const has = (result: string) => checks.some((check) => check.result === result);
  if (!ok) return paint("red", has("failed") ? "failed" : "not finished");
  if (!has("passed") && findings.length === 0) return `not tested. ${checks[0]?.reason}`;
  if (has("failed")) return paint("yellow", "works, with warnings");
  return has("unchecked") ? paint("yellow", "no fault found, but some checks were skipped") : paint("green", "passed");
}
