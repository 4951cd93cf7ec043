/** Whether the container engine itself takes the GPU, as far as that shows with no image. */
import { setTimeout as sleep } from "node:timers/promises";
import type { TrialArgs, TrialResult } from "../../protocol/trials.ts";
import { lastLines } from "../server/clip.ts";
import { makeFolder } from "../system/files.ts";
import { isRunning } from "../system/processes.ts";
import { hasTool, type Outcome, runTool, SECOND } from "../system/tools.ts";
import { inconclusive } from "./python.ts";

export async function engine({ engine, patience }: TrialArgs<"engine">): Promise<TrialResult<"engine">> {
  if (!hasTool(engine)) return { state: "no-tool" };
  const [ask, read] = engine === "docker" ? [askDocker, dockerAccepts] : [askPodman, podmanAccepts];
  const outcome = await ask(patience * SECOND);
  const acceptsGpu = read(outcome);
  if (acceptsGpu === undefined) return inconclusive(outcome);
  return { state: "done", acceptsGpu, evidence: lastLines(outcome.output.split("\n"), 5) };
}

/** The daemon's own word: it reads daemon.json only as it starts. */
function askDocker(deadlineMs: number): Promise<Outcome> {
  return runTool("docker", ["info", "--format", "{{range $name, $_ := .Runtimes}}{{$name}} {{end}}"], { deadlineMs });
}

/** With no daemon, some versions still succeed, and list nothing. */
function dockerAccepts({ code, stdout }: Outcome): boolean | undefined {
  const runtimes = stdout.toString().match(/\S+/g);
  return code === 0 && runtimes ? runtimes.includes("nvidia") : undefined;
}

/** A container with the GPU and an empty root, in a store of its own. It has no program, so it cannot start. */
async function askPodman(deadlineMs: number): Promise<Outcome> {
  const folder = `/run/qvm-gpu-podman-${process.pid}`;
  const store = ["root", "runroot", "tmpdir"].map((part) => `--${part}=${folder}/${part}`);
  const container = ["--rm", "--network=none", "--device=nvidia.com/gpu=all", "--rootfs", `${folder}/empty`, "/none"];
  makeFolder(`${folder}/empty`, 0o700);
  try {
    return await runTool("podman", [...store, "--storage-driver=vfs", "--events-backend=none", "run", ...container], {
      deadlineMs,
    });
  } finally {
    await waitForCleanUp(folder);
    await runTool("rm", ["-rf", "--one-file-system", folder]);
  }
}

/** conmon outlives Podman, and starts another to clean up, which would make the store again. */
async function waitForCleanUp(folder: string): Promise<void> {
  const giveUpAt = performance.now() + 10 * SECOND;
  while (isRunning(["conmon", "podman"], new RegExp(`${folder}/`)) && performance.now() < giveUpAt) await sleep(50);
}

/** Podman turns to the OCI runtime only once it has found the device. */
function podmanAccepts({ output }: Outcome): boolean | undefined {
  if (output.includes("unresolvable CDI devices")) return false;
  return /^Error: .*\bOCI\b/m.test(output) || undefined;
}
