/** Packages that only NVIDIA's repository has. It comes with NVIDIA's driver alone, since it does not mix with Debian's. */
import { type Failure, failure } from "../causes/finding.ts";
import type { Spec, Step } from "../config/spec.ts";
import type { DriverChoice, DriverQuestion } from "./choose.ts";
import { identifyCard } from "./generations.ts";
import { knows, offersFor } from "./offers.ts";

/** Debian's own CUDA packages start with "nvidia-", or end in one number, as libcublas12 does. */
const NVIDIA_ONLY = [
  /^(cuda|cudnn\d*|tensorrt|datacenter-gpu-manager)([-:=]|$)/,
  /^(libcudnn\d+(-\w+)?-cuda-|(python3-)?libnvinfer|libcutensor|libcusparselt|nvidia-gds)/,
  /^lib(cublas|cufft|cufile|curand|cusolver|cusparse|npp|nvjitlink|nvjpeg)(-dev(el)?)?-\d+-\d+/,
];

/** For a config that counts on "nvidia_repo" for a package, where the chosen driver does not bring that repository. */
export function nvidiaOnlyRefusal(question: DriverQuestion, choice: DriverChoice): Failure | undefined {
  const { spec, distribution, release, gpuIds } = question;
  if (!spec.nvidiaRepo || choice.nvidiaRepo) return undefined;
  const names = [...new Set(listedPackages(spec))].filter((name) => NVIDIA_ONLY.some((sign) => sign.test(name)));
  if (names.length === 0) return undefined;
  const canHaveIt = offersFor(distribution, release).some(
    (offer) => offer.needsNvidiaRepo && gpuIds.every((id) => knows(offer, identifyCard(id))),
  );
  const metapackage = spec.driver === "proprietary" ? "cuda-drivers" : "nvidia-open";
  const listed = names.join(", ");
  const fix = canHaveIt
    ? `Set "packages: [${metapackage}]" to have that driver, with ${listed} under "extra_packages" or in a step.`
    : `qvm-gpu has no driver from there for this system and its cards, so take ${listed} out of the config.`;
  return failure("package-not-found", {
    message: `${spec.name} asks for ${listed} from NVIDIA's repository, which "nvidia_repo" adds only with NVIDIA's driver.`,
    fix: `${fix} If the qube has a repository of your own for that, take "nvidia_repo" out instead.`,
  });
}

function listedPackages({ packages, extraPackages, steps }: Spec): string[] {
  const end = steps.findIndex(mayAddRepository);
  const early = end === -1 ? steps : steps.slice(0, end);
  return [...packages, ...extraPackages, ...early.flatMap((step) => (step.kind === "packages" ? step.packages : []))];
}

function mayAddRepository(step: Step): boolean {
  return step.kind === "command" || (step.kind === "file" && /^\/etc\/(apt|yum\.repos\.d)\//.test(step.file.path));
}
