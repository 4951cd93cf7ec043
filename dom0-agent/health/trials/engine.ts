import type { Engine } from "../../../protocol/values.ts";
import { type Finding, finding, withQubeName } from "../../causes/finding.ts";
import type { Attempt } from "../../guest/session.ts";
import { type CheckResult, failed, PASSED, withoutAnswer } from "./check-result.ts";

const REFUSALS: Record<Engine, Pick<Finding, "severity" | "message" | "fix">> = {
  docker: {
    // "--gpus all" works without the runtime.
    severity: "warning",
    message: "The Docker daemon that runs does not know NVIDIA's runtime.",
    fix: "When its containers can stop, run this in QUBE: sudo systemctl restart docker",
  },
  podman: {
    severity: "critical",
    message: "Podman does not accept the file that describes the GPU. The file's format may be too new for it.",
    fix: "To see why, run this in QUBE: sudo podman --log-level debug run --rm --device nvidia.com/gpu=all IMAGE true",
  },
};

export function judgeEngine(answer: Attempt<"engine">, qube: string, engine: Engine): CheckResult {
  if (answer.state !== "done") return withoutAnswer(answer, qube, engine);
  const { fix, ...words } = REFUSALS[engine];
  const { acceptsGpu, evidence } = answer;
  return acceptsGpu
    ? PASSED
    : failed(finding("engine-refuses-gpu", { ...words, fix: withQubeName(fix, qube), evidence }));
}
