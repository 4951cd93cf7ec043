/** What the ledger on the root and the one on the private volume have in common. */
import * as z from "zod/mini";
import { Failure } from "../server/failure.ts";
import { readText, replaceFile } from "../system/files.ts";

const fileState = z.strictObject({ base64: z.string(), mode: z.number(), owner: z.string(), group: z.string() });
export type FileState = z.infer<typeof fileState>;

/** A `reason` is the option, or the step of the user's, that something was put in for. */
export const fileEntries = z.array(
  z.strictObject({
    path: z.string(),
    reason: z.string(),
    /** The account to act as, for a path that is not root's alone. */
    actor: z.nullable(z.string()),
    original: z.nullable(fileState),
    /** Hashes of what we wrote there. Other content is the user's, and stays. */
    written: z.array(z.string()),
  }),
);
export type FileEntry = z.infer<typeof fileEntries>[number];

export function readStored<Stored>(path: string, schema: z.ZodMiniType<Stored>): Stored | undefined {
  const text = readText(path);
  if (text === "") return undefined;
  try {
    return schema.parse(JSON.parse(text));
  } catch {
    throw new Failure("unsupported", `${path} in the qube is damaged, or from a newer qvm-gpu. It was left as it is.`);
  }
}

export function store(path: string, ledger: object): void {
  replaceFile(path, `${JSON.stringify(ledger, null, 2)}\n`, 0o600);
}
