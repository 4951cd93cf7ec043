import { finding } from "../../causes/finding.ts";
import { createBlank, fillFromSource, type NewQube } from "../../qubes/clone.ts";
import { isRunning } from "../../qubes/list.ts";
import { copyMenu } from "../../qubes/menu.ts";
import { readPrefs, setPref } from "../../qubes/prefs.ts";
import { setCheckpoint } from "../checkpoint.ts";
import type { Phase } from "../phase.ts";
import { type Run, record, warn } from "../run.ts";

export const create: Phase = {
  name: "create",
  async *changes(run) {
    const { source } = run.spec;
    if (!run.entry.filled && source) {
      const what = { template: "clone", standalone: "make a standalone from", app: "make an app qube on" }[run.class];
      yield { what: `${what} ${source}`, make: () => make(run, { name: run.name, class: run.class, source }) };
    }
    if (run.class !== "app" && !run.entry.before.root) {
      if (run.entry.origin === "adopted")
        yield { what: "keep its present root for rollback", make: () => setCheckpoint(run) };
      else if (run.settings.mode === "apply") await setCheckpoint(run);
    }
  },
};

async function make(run: Run, qube: NewQube): Promise<void> {
  if (!run.entry.uuid) {
    await createBlank(qube);
    record(run, { uuid: (await readPrefs(run.name)).uuid?.value ?? null });
  }
  if (qube.class !== "app") {
    if (await isRunning(qube.source)) warn(run, finding("source-running", { qube: run.name }));
    await fillFromSource(qube);
    await copyMenu(qube.source, qube.name);
  }
  await setPref(run.name, "label", (await readPrefs(qube.source)).label?.value ?? "black");
  record(run, { filled: true });
  run.view = run.name;
}
