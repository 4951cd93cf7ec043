import type { GoalArgs } from "../../protocol/actions.ts";
import type { Engine } from "../../protocol/values.ts";
import { distro } from "../distro/current.ts";
import { reasonsInLedger } from "../ledger/ledger.ts";
import { hasTexts, putTexts } from "../ledger/put-files.ts";
import { putPackages } from "../ledger/put-packages.ts";
import { asOneStep, isUnfinished } from "../ledger/unfinished.ts";
import { dockerHasRuntime } from "../probes/containers.ts";
import { loadedModule } from "../probes/loaded-module.ts";
import { makeFolder } from "../system/files.ts";
import { hasTool } from "../system/tools.ts";
import { CDI_AT_BOOT, regenerateCdi } from "./cdi.ts";
import { addDockerRuntime, removeDockerRuntime, restartDocker } from "./docker.ts";
import type { Goal } from "./goal.ts";
import { takeOut } from "./option.ts";
import { addRepository } from "./repository.ts";

/** Where each engine keeps its images, on the root volume, which an app qube loses at shutdown. */
const STORES: Record<Engine, string[]> = {
  docker: ["/var/lib/docker", "/var/lib/containerd"],
  podman: ["/var/lib/containers"],
};

/** The ledger's reasons: each engine's own name, and this one for what both need. */
const TOOLKIT = "containers";

export const containers: Goal<GoalArgs<"containers">> = {
  holds: ({ engine }) =>
    !isUnfinished(TOOLKIT) && unwantedReasons(engine).length === 0 && (engine === null || isSetUp(engine)),

  make: ({ engine }) =>
    asOneStep(TOOLKIT, async () => {
      const unwanted = unwantedReasons(engine);
      if (unwanted.includes("docker")) await removeDockerRuntime();
      for (const reason of unwanted) await takeOut(reason);
      if (engine) await setUp(engine);
      if (engine === "docker" || unwanted.includes("docker")) await restartDocker();
    }),
};

function isSetUp(engine: Engine): boolean {
  const isConfigured = engine === "podman" || dockerHasRuntime();
  return hasTool(engine) && hasTool("nvidia-ctk") && hasTexts(files(engine)) && isConfigured;
}

/** An engine or toolkit that is there is used, wherever it came from. */
async function setUp(engine: Engine): Promise<void> {
  const needsToolkit = !hasTool("nvidia-ctk");
  if (needsToolkit) await addRepository(TOOLKIT, distro().containersRepo);
  if (!hasTool(engine)) await putPackages(distro().packages.engine(engine), () => engine);
  if (needsToolkit) await putPackages(["nvidia-container-toolkit"], () => TOOLKIT);
  // Qubes binds only a folder that exists.
  for (const store of STORES[engine]) makeFolder(store, 0o711);
  await putTexts(engine, files(engine));
  if (engine === "docker") await addDockerRuntime();
  else if (loadedModule().state === "loaded") await regenerateCdi();
}

function files(engine: Engine): Record<string, string> {
  const binds = STORES[engine].map((store) => `binds+=( '${store}' )\n`).join("");
  return { "/usr/lib/qubes-bind-dirs.d/60-qvm-gpu.conf": binds, ...(engine === "podman" && CDI_AT_BOOT) };
}

function unwantedReasons(engine: Engine | null): string[] {
  const present = reasonsInLedger();
  const wanted = engine ? [engine, TOOLKIT] : [];
  return ["docker", "podman", TOOLKIT].filter((reason) => present.includes(reason) && !wanted.includes(reason));
}
