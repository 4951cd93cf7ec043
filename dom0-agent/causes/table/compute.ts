import type { Cause } from "../cause.ts";

/** CUDA programs and containers. */
export const computeCauses = {
  "cuda-too-new": {
    severity: "critical",
    signs: [/unsatisfied condition: cuda>=/, /CUDA driver version is insufficient/],
    message: "The program needs a newer CUDA than the driver offers.",
    fix: "Use an image or wheel built for an older CUDA. On Debian, `nvidia_repo: true` gives a newer driver.",
  },
  "cdi-spec-stale": {
    severity: "critical",
    signs: [/cannot stat \S{0,80}nvidia\S{0,40}\.so\.\d/],
    message: "The CDI file describes the previous driver.",
    fix: "Write it again with: qvm-gpu apply QUBE",
  },
  "container-runtime-missing": {
    severity: "critical",
    signs: [/could not select device driver/, /unresolvable CDI devices/],
    message: "The NVIDIA container toolkit is missing or not configured.",
    fix: "Set `containers: docker` or `containers: podman` in the config, then run: qvm-gpu apply QUBE",
  },
} satisfies Record<string, Cause>;
