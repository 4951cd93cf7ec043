import { Failure, finding } from "../causes/finding.ts";
import { lackOfPool } from "../host/pool.ts";
import { growVolume } from "../qubes/acts/volumes.ts";
import { CLASSES } from "../qubes/classes.ts";
import { QubesError } from "../qubes/errors.ts";
import { readPrivateVolume, readVolume, sizeInWords } from "../qubes/volumes.ts";
import type { Changes } from "./change.ts";
import type { ManagedQube } from "./handle.ts";

/** One that is larger is left so: a pool rounds up, and the owner may have grown it. */
export async function* growPrivateVolume(qube: ManagedQube, bytes: number): Changes {
  const copied: string[] = CLASSES[qube.class].making.copied;
  const isNew = !qube.entry.qube.cloneFinished && !copied.includes("private");
  const { size, pool } = await readPrivateVolume(isNew ? undefined : qube.nameToReadFrom);
  if (size >= bytes) return;
  const lack = await lackOfPool(qube.name, pool, bytes - size);
  if (lack) throw new Failure([lack]);
  const what = `grow the private volume from ${sizeInWords(size)} to ${sizeInWords(bytes)}`;
  yield { what, sign: "~", make: () => grow(qube, bytes) };
}

/** A running qube may fail to grow its file system after the volume has grown. qubesd's words for that may be the guest's. */
async function grow(qube: ManagedQube, bytes: number): Promise<void> {
  try {
    await growVolume(qube, "private", bytes);
  } catch (error) {
    if (!(error instanceof QubesError) || (await readVolume(qube.name, "private")).size < bytes) throw error;
    qube.context.warn(finding("volume-not-filled", { qube: qube.name }));
  }
}
