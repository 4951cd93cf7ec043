import type { GoalArgs } from "../../protocol/actions.ts";
import type { Flavour } from "../../protocol/values.ts";
import { distro } from "../distro/current.ts";
import { isBuilding, waitForBuilders } from "../jobs/builders.ts";
import { enterStage } from "../jobs/progress.ts";
import { isUvmOnDisk } from "../probes/cuda.ts";
import { modinfo } from "../probes/modinfo.ts";
import { evidenceOf, Failure } from "../server/failure.ts";
import { hasHeaders } from "../system/kernels.ts";
import { requireNextKernel } from "./boot.ts";
import type { Goal } from "./goal.ts";

export const module: Goal<GoalArgs<"module">> = {
  // A builder that still runs has put in the first of its files at best.
  holds: async ({ flavour }) => (await isBuilt(flavour)) && !isBuilding(),

  async make({ flavour }) {
    await waitForBuilders();
    if (await isBuilt(flavour)) return;
    // New headers start a build by themselves.
    await installHeaders();
    await waitForBuilders();
    if (await isBuilt(flavour)) return;
    enterStage("building");
    await distro().buildModule(requireNextKernel(), flavour);
  },
};

export async function installHeaders(): Promise<void> {
  const kernel = requireNextKernel();
  if (hasHeaders(kernel)) return;
  const name = distro().packages.headers(kernel);
  const notFound = new Failure("headers-missing", `Kernel ${kernel} has no headers, and ${name} is not to be had.`);
  try {
    const isAbsent = (await distro().missing([name])).length > 0;
    await (isAbsent ? distro().install([name]) : distro().reinstall([name]));
  } catch (error) {
    const unavailable = /Unable to locate package|no installation candidate|No match for argument/;
    throw evidenceOf(error, unavailable).length > 0 ? notFound : error;
  }
  if (!hasHeaders(kernel)) throw notFound;
}

async function isBuilt(flavour: Flavour | null): Promise<boolean> {
  const found = await modinfo({ kernel: "next" });
  // Without nvidia-uvm, nvidia-smi works and CUDA does not.
  if (found.state !== "found" || !isUvmOnDisk(found.kernel)) return false;
  return (
    found.flavour === (flavour ?? found.flavour) && found.version === (distro().sourceVersion?.() ?? found.version)
  );
}
