import { engine } from "../../protocol/values.ts";
import { Failure, failure } from "../causes/finding.ts";
import { choiceOrOff, flag, memory, qube } from "../config/fields/scalars.ts";
import type { Host } from "../host/facts.ts";
import type { Gpu } from "./gpus.ts";
import { askValue, type Dialogue, pickOne } from "./questions.ts";
import { type Fit, type Template, templatesFor } from "./templates.ts";

export interface Survey {
  host: Host;
  gpus: Gpu[];
  templates: Template[];
  takenNames: string[];
}

/** In MiB. A module build needs the least. */
const MEMORY = { least: 2000, usual: 4000 };
const USUAL_VCPUS = 4;

export type Answers = Awaited<ReturnType<typeof interview>>;

export async function interview({ host, gpus, templates, takenNames }: Survey, dialogue: Dialogue) {
  const options = gpus.map((gpu) => ({ gpu, fits: templatesFor(gpu, templates) }));
  const served = options.flatMap(({ gpu, fits }) => (fits instanceof Failure ? [] : [{ gpu, fits }]));
  if (!hasItems(served))
    throw new Failure(options.flatMap(({ fits }) => (fits instanceof Failure ? fits.findings : [])));
  const { gpu, fits } = await pickOne(dialogue, "Which GPU?", served, ({ gpu }) => `${gpu.address} ${gpu.description}`);
  if (!hasItems(fits)) throw failure("source-missing");
  const source = await pickOne(dialogue, "Which template shall be cloned?", fits, describe);

  const template = freeName(`${source.distribution}-${source.release}-nv`, takenNames);
  const taken = [...takenNames, template];
  const app = await askValue(dialogue, "Name of the qube that gets the GPU?", qube, freeName("gpu", taken), (name) =>
    taken.includes(name) ? `The name ${name} is taken.` : undefined,
  );

  // Half is left for dom0's desktop and the service qubes.
  const spare = (host.totalMemory ?? Number.POSITIVE_INFINITY) - host.dom0Memory;
  const usualMemory = Math.max(MEMORY.least, Math.min(MEMORY.usual, Math.floor(spare / 1000) * 500));
  const appMemory = await askValue(dialogue, "Its memory, in MiB?", memory, String(usualMemory), (size) => {
    if (size < MEMORY.least) return `A GPU qube needs at least ${MEMORY.least} MiB.`;
    return size > spare ? `This host has only ${spare} MiB for all its qubes.` : undefined;
  });

  const hasToolkit = source.driver.packages.some((name) => name.endsWith("cuda-toolkit"));
  const toolkitQuestion = "Install the CUDA toolkit (7 GB; only to compile CUDA code)?";
  return {
    gpu,
    source,
    template,
    app,
    appMemory,
    templateMemory: usualMemory,
    vcpus: Math.min(USUAL_VCPUS, host.cpus ?? USUAL_VCPUS),
    wantsToolkit: hasToolkit ? await askValue(dialogue, toolkitQuestion, flag, "no") : undefined,
    engine: await askValue(dialogue, "Containers: docker, podman or no?", choiceOrOff(engine.options), "no"),
  };
}

function describe({ name, driver }: Fit): string {
  return driver.nvidiaRepo ? `${name} (adds NVIDIA's own repository)` : name;
}

function freeName(wanted: string, taken: string[]): string {
  let name = wanted;
  for (let number = 2; taken.includes(name); number++) name = `${wanted}-${number}`;
  return name;
}

function hasItems<Item>(items: Item[]): items is [Item, ...Item[]] {
  return items.length > 0;
}
