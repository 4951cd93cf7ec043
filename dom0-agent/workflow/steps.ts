/** The config's own steps. */
import { isOnPrivateVolume } from "../../protocol/installation.ts";
import { plainText } from "../boundary/plain-text.ts";
import { Failure } from "../causes/finding.ts";
import type { Step } from "../config/spec.ts";
import type { Changes } from "../machine/change.ts";
import { CLASSES } from "../qubes/classes.ts";
import { readPrefs } from "../qubes/prefs.ts";
import { goal, type QubeAndGuest } from "./goal.ts";
import type { QubeRun } from "./run.ts";

const SHOWN_LENGTH = 100;
/** These say why the call ended, whichever step was at work. */
const NOT_THE_STEPS_FAULT = ["interrupted", "needs-consent", "qube-gone", "qubesd-down", "state-unwritable"];

export async function* stepChanges(run: QubeRun, step: Step, number: number): Changes {
  const { qube } = run;
  const what = inWords(step);
  const options = { needsReboot: step.reboot };
  try {
    if (step.kind === "command") return yield* goal(run, "command", step.command, what, options);
    if (step.kind === "packages") return yield* goal(run, "packages", { packages: step.packages }, what, options);
    const { path } = step.file;
    if (isOnPrivateVolume(path))
      qube.remember({ changed: { privateFiles: [...new Set([...qube.entry.changed.privateFiles, path])] } });
    yield* goal(run, "file", step.file, what, options);
  } catch (error) {
    const [cause, ...others] = error instanceof Failure ? error.findings : [];
    if (!cause || NOT_THE_STEPS_FAULT.includes(cause.code)) throw error;
    const shown = what.length > SHOWN_LENGTH ? `${what.slice(0, SHOWN_LENGTH)}…` : what;
    const message = `Step ${number} of ${qube.name} failed (${shown}).${cause.code === "guest-failed" ? "" : ` ${cause.message}`}`;
    const offline = step.kind === "command" ? await noNetworkHint(run) : "";
    throw new Failure([{ ...cause, message, fix: offline + cause.fix }, ...others]);
  }
}

export async function* undoDroppedSteps(run: QubeRun): Changes {
  const { qube, guest, spec } = run;
  const files = spec.steps.flatMap((step) => (step.kind === "file" ? [step.file.path] : []));
  yield* restorePrivateFiles(run, files);
  if (!CLASSES[qube.class].ownsRoot) return;
  const ofSteps = spec.steps.flatMap((step) => (step.kind === "packages" ? step.packages : []));
  const packages = [...(guest.chosen?.driver.packages ?? []), ...spec.extraPackages, ...ofSteps];
  const what = "undo any files and packages that the config no longer lists";
  yield* goal(run, "tidy", { files, packages }, what, { holdsAtFirst: true, isRemoval: true });
}

/** Neither an app qube's shutdown nor a revert of the root undoes these. `files` are those that stay. */
export async function* restorePrivateFiles(run: QubeAndGuest, files: string[]): Changes {
  const { privateFiles } = run.qube.entry.changed;
  const dropped = privateFiles.filter((path) => !files.includes(path));
  const what = `put back ${plainText(dropped.join(", ")) || "the private files"} as before the config's step`;
  if (run.guest.canAsk || dropped.length > 0)
    yield* goal(run, "privateFiles", { files }, what, { isRemoval: true, isApartFromDriver: true });
  run.qube.remember({ changed: { privateFiles: privateFiles.filter((path) => files.includes(path)) } });
}

function inWords(step: Step): string {
  if (step.kind === "file") return `write ${step.file.path}`;
  if (step.kind === "packages") return `install ${step.packages.join(" ")}`;
  const { run, user } = step.command;
  // Joined by spaces, the lines of a script would read as one command.
  return `run${user ? ` as ${user}` : ""}: ${run.trim().split("\n").map(plainText).join(" ⏎ ")}`;
}

async function noNetworkHint({ qube }: QubeRun): Promise<string> {
  if ((await readPrefs(qube.name)).netvm?.value) return "";
  if (CLASSES[qube.class].lendsRoot)
    return "A template has no network: a step gets out only through the updates proxy, which $https_proxy names. ";
  return `${qube.name} has no network. If the step downloads, give it a "netvm", or copy the file in with a "file" step. `;
}
