/** What the errors of CUDA's driver API mean in a qube. The numbers are those of cuda.h. */
import { finding, withQubeName } from "../../causes/finding.ts";
import type { CauseCode } from "../../causes/table.ts";
import type { Attempt } from "../../guest/session.ts";
import { type CheckResult, failed, PASSED, unchecked, withoutAnswer } from "./check-result.ts";

interface Meaning {
  errors: number[];
  code: CauseCode;
  message?: string;
  fix?: string;
}

const REINSTALL = "Reinstall NVIDIA's packages, in QUBE or in its template, and restart it.";

/** An error that has no row may be our own mistake, as those about the kernel's text are. So it fails nothing. */
const MEANINGS: Meaning[] = [
  { errors: [2, 46, 216, 805, 806, 807, 808, 809], code: "gpu-busy" },
  { errors: [3, 999], code: "cuda-init-failed" },
  {
    errors: [100, 101, 304, 800],
    code: "cuda-init-failed",
    message: "nvidia-smi lists the GPU, but CUDA cannot open it for the qube's user.",
    fix: "Restart QUBE. If that does not help, see that the user can read and write /dev/nvidia*, and that the module nvidia_uvm loads.",
  },
  {
    errors: [34],
    code: "cuda-init-failed",
    message: "Programs get the toolkit's stub of libcuda in place of the driver's.",
    fix: 'Take the toolkit\'s folder "stubs" out of /etc/ld.so.conf.d, and run: sudo ldconfig',
  },
  {
    errors: [102],
    code: "cuda-init-failed",
    message: "The GPU needs a licence from NVIDIA to run CUDA.",
    fix: "Set up the licence, or give QUBE a whole card and not a virtual one.",
  },
  {
    errors: [221],
    code: "cuda-init-failed",
    message: "The driver's compiler for kernels, libnvidia-ptxjitcompiler, is missing.",
    fix: REINSTALL,
  },
  {
    errors: [802],
    code: "cuda-init-failed",
    message: "CUDA waits for a service that this card needs.",
    fix: "Install and start NVIDIA's Fabric Manager in QUBE, in the driver's version.",
  },
  { errors: [803], code: "driver-library-mismatch" },
  {
    errors: [804],
    code: "cuda-init-failed",
    message: "Programs get NVIDIA's compatibility library, which is not for this card.",
    fix: "Remove the package cuda-compat, and run: sudo ldconfig",
  },
  { errors: [214], code: "gpu-memory-faulty" },
  { errors: [220, 226, 700, 714, 715, 718, 719], code: "cuda-kernel-failed" },
];

const NO_HELPER = {
  message:
    "CUDA does not start for the qube's user: nvidia-modprobe, which loads its module, is missing or not setuid.",
  fix: "Reinstall the package nvidia-modprobe, in QUBE or in its template.",
};

type CudaAttempt = Attempt<"compute" | "memory" | "bandwidth" | "soak">;

export function judgeCompute(answer: Attempt<"compute">, qube: string): CheckResult {
  if (answer.state !== "done") return judgeUnfinished(answer, qube);
  if (answer.wrong > 0) return failed(finding("cuda-wrong-result", { qube, evidence: wrongWords(answer) }));
  return answer.hasHelper ? PASSED : failed(finding("cuda-needs-root"));
}

export function wrongWords({ wrong, address }: { wrong: number; address: string | null }): string[] {
  return [`${wrong} words were wrong${address ? ` on the card at ${address} in the qube` : ""}`];
}

export function judgeUnfinished(answer: Exclude<CudaAttempt, { state: "done" }>, qube: string): CheckResult {
  if (answer.state === "no-card") return unchecked("CUDA lists fewer cards than nvidia-smi.");
  if (answer.state === "no-library") {
    const [message, fix] = ["The qube's user cannot load libcuda.", withQubeName(REINSTALL, qube)];
    return failed(finding("cuda-init-failed", { message, fix, evidence: answer.evidence }));
  }
  if (answer.state !== "refused") return withoutAnswer(answer, qube, "CUDA");

  const evidence = [`${answer.call} returned error ${answer.code}`];
  const meaning = MEANINGS.find(({ errors }) => errors.includes(answer.code));
  if (!meaning) return withoutAnswer({ state: "unexpected", evidence }, qube, "CUDA");
  const isForWantOfHelper = !answer.hasHelper && answer.call === "cuInit" && [100, 999].includes(answer.code);
  const { message, fix } = isForWantOfHelper ? NO_HELPER : meaning;
  const found = finding(meaning.code, {
    qube,
    evidence,
    ...(message && fix && { message, fix: withQubeName(fix, qube) }),
  });
  return meaning.code === "gpu-busy" ? unchecked("The GPU is busy.", found) : failed(found);
}
