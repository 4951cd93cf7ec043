import { makeQube } from "../../machine/lifetime.ts";
import { keepOldRoot } from "../../machine/old-root.ts";
import { finishTakeOver } from "../../machine/renamed-or-restored.ts";
import { CLASSES } from "../../qubes/classes.ts";
import type { Phase } from "../run.ts";

export const create: Phase = {
  name: "create",
  async *changes({ qube }) {
    yield* finishTakeOver(qube);
    yield* makeQube(qube);
    if (!CLASSES[qube.class].ownsRoot || qube.entry.changed.oldRoot) return;
    if (qube.entry.qube.origin === "made") await keepOldRoot(qube);
    else yield { what: "keep its present root volume for rollback", make: () => keepOldRoot(qube) };
  },
};
