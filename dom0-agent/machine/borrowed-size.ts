/**
 * qubesd reads `vcpus` and `memory` only as a qube starts, and setting them does nothing to one that runs. So a qube
 * has the borrowed values for the length of one call, and its boot keeps them.
 */
import type { Size } from "../host/idle.ts";
import { ownPrefs } from "../journal/borrowed.ts";
import { setPref } from "../qubes/acts/settings.ts";
import { readPrefsIfThere } from "../qubes/prefs.ts";
import type { Changes } from "./change.ts";
import type { QubeHandle } from "./handle.ts";

export async function withBorrowedSize(qube: QubeHandle, size: Size, start: () => Promise<unknown>): Promise<void> {
  try {
    for (const name of ["memory", "vcpus"] as const) {
      const [own, written] = [(await readPrefsIfThere(qube.name))?.[name], String(size[name])];
      if (!own || Number(own.value) >= size[name]) continue;
      qube.record({ changed: { borrowed: { ...qube.entry.changed.borrowed, [name]: { own, written } } } });
      await setPref(qube, name, written);
    }
    await start();
  } finally {
    await putBack(qube);
  }
}

/** Has something to do only after a crash. */
export async function* giveBackBorrowed(qube: QubeHandle): Changes {
  if (!qube.entry.changed.borrowed) return;
  yield { what: "give back the vCPUs and memory that it borrowed", sign: "~", make: () => putBack(qube) };
  if (qube.context.isPlan) Object.assign(qube.foreseen.prefs, await stillToPutBack(qube));
  qube.remember({ changed: { borrowed: undefined } });
}

async function putBack(qube: QubeHandle): Promise<void> {
  for (const name of Object.keys(qube.entry.changed.borrowed ?? {})) {
    const own = (await stillToPutBack(qube))[name];
    if (own) await setPref(qube, name, own.isDefault ? null : own.value);
  }
  qube.record({ changed: { borrowed: undefined } });
}

const stillToPutBack = async ({ name, entry }: QubeHandle) => ownPrefs(entry, (await readPrefsIfThere(name)) ?? {});
