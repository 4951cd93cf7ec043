/** What is wrong with a step in the qube where it runs. Only what would fail, or be done in vain, is refused. */
import { basename, dirname } from "node:path/posix";
import { isOnPrivateVolume, isUsersFolder } from "../../protocol/installation.ts";
import { CLASSES, type ManagedClass } from "../qubes/classes.ts";
import { quoted } from "./problems.ts";
import type { Spec, Step } from "./spec.ts";

type Stepped = Pick<Spec, "name" | "steps">;

interface StepPlace {
  class: ManagedClass;
  /** Those of the config that are based on it. */
  appQubes?: Stepped[];
  template?: string | undefined;
}

interface StepProblem {
  message: string;
  fix: string;
  /** Otherwise it is a warning. */
  isRefusal: boolean;
}

export function stepProblems(qube: Stepped, place: StepPlace): StepProblem[] {
  const { ownsRoot, lendsRoot } = CLASSES[place.class];
  return qube.steps.flatMap((step) => {
    const lost = !ownsRoot ? lostAtShutdown(qube.name, step, place) : undefined;
    const unshared = lendsRoot ? notInherited(qube, step, place.appQubes ?? []) : undefined;
    // With both, a user who mended one would only be sent back for the other.
    return (lost ? [lost] : [unshared, rootInUsersFolder(qube.name, step)]).filter((one) => one !== undefined);
  });
}

/** For a step of a qube that does not own its root. */
export function lostAtShutdown(qube: string, step: Step, place: StepPlace): StepProblem | undefined {
  const { template } = place;
  if (!CLASSES[place.class].ownsPrivate) {
    const message = `${qube} is a disposable, and would lose all that this step does at shutdown.`;
    return { message, fix: `Put this step on ${template ?? "its app qube"}, or on its template.`, isRefusal: true };
  }
  const path = pathOf(step);
  if (step.kind !== "packages" && (path === null || isOnPrivateVolume(path))) return undefined;
  const lost = path === null ? "these packages" : quoted(path);
  return {
    message: `${qube} is an app qube, and would lose ${lost} at shutdown. It keeps only /home, /rw and /usr/local.`,
    fix: `Put this step on its template${template ? `, ${template}` : ""}.`,
    isRefusal: true,
  };
}

/** The agent refuses it too, but only once the driver is installed. */
function rootInUsersFolder(qube: string, step: Step): StepProblem | undefined {
  if (step.kind !== "file" || step.file.owner !== "root" || !isUsersFolder(dirname(step.file.path))) return undefined;
  const account = /^(?:\/rw)?\/home\/([a-z_][a-z0-9_-]*)\//.exec(step.file.path)?.[1] ?? "user";
  return {
    message: `${quoted(step.file.path)} cannot be root's: the user of ${qube} could redirect a write in that folder.`,
    fix: `Add "owner: ${account}" to the step, or choose a folder that only root can write.`,
    isRefusal: true,
  };
}

function notInherited(template: Stepped, step: Step, appQubes: Stepped[]): StepProblem | undefined {
  const path = pathOf(step);
  if (path === null || !isOnPrivateVolume(path)) return undefined;
  // As when the step stands under "defaults".
  const lacking = appQubes.filter(({ steps }) => !steps.map(pathOf).includes(path)).map(({ name }) => name);
  if (appQubes.length > 0 && lacking.length === 0) return undefined;
  const whom = lacking.join(", ") || "the qubes that are based on it";
  const reachesNone = appQubes.length > 0 && lacking.length === appQubes.length;
  return {
    message:
      `${quoted(path)} of the template ${template.name} does not reach ${whom}: ` +
      "each qube has its own /home, /rw and /usr/local.",
    fix: `Put this step on ${lacking.join(" and ") || "the app qube"}${sharedPlace(path)}.`,
    // What a command creates may be only a mark that it ran.
    isRefusal: reachesNone && step.kind === "file" && !isNamedByCommand(path, template.steps),
  };
}

/** Such as a script that the template itself runs. */
function isNamedByCommand(path: string, steps: Step[]): boolean {
  const code = steps.flatMap((step) => (step.kind === "command" ? [step.command.run, step.command.unless ?? ""] : []));
  return code.some((line) => line.includes(basename(path)) || line.includes(dirname(path)));
}

function sharedPlace(path: string): string {
  if (path.startsWith("/usr/local/")) return ", or use a path under /usr, /etc or /opt that is not in /usr/local";
  return path.startsWith("/home/") ? ", or use /etc/skel, from which a new qube's home is filled" : "";
}

function pathOf(step: Step): string | null {
  if (step.kind === "packages") return null;
  return step.kind === "file" ? step.file.path : step.command.creates;
}
