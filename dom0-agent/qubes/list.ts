import { admin } from "./admin.ts";
import { CLASSES, classNamed, type QubeClass } from "./classes.ts";
import { readPrefsIfThere } from "./prefs.ts";
import { parseLines, parsePairs } from "./reply.ts";

export interface Qube {
  name: string;
  class: QubeClass;
  /** Also while it starts, is paused or shuts down: in all those states it holds its devices. */
  running: boolean;
  /** Qubes' own word: Running, Transient, Paused and so on. */
  state: string;
}

/** Every qube but dom0. In a management qube, only those that the policy lets it list. */
export async function listQubes(): Promise<Qube[]> {
  return parseQubes(await admin("admin.vm.List", "dom0"));
}

export async function isRunning(qube: string): Promise<boolean> {
  return parseQubes(await admin("admin.vm.List", qube)).some(({ running }) => running);
}

function parseQubes(data: string): Qube[] {
  return parseLines(data).flatMap((line) => {
    const [name = "", ...words] = line.split(" ");
    const { class: qubesClass, state = "" } = parsePairs(words);
    if (qubesClass === "AdminVM") return [];
    return [{ name, class: classNamed(qubesClass), state, running: state !== "Halted" && state !== "NA" }];
  });
}

export async function basedOn(template: string): Promise<string[]> {
  const apps = (await listQubes()).filter((qube) => !CLASSES[qube.class].ownsRoot);
  const prefs = await Promise.all(apps.map(({ name }) => readPrefsIfThere(name)));
  return apps.filter((_, index) => prefs[index]?.template?.value === template).map(({ name }) => name);
}
