/** What the agent put into this qube, and what was there before. Each entry is written before its act. */
import * as z from "zod/mini";
import { Failure } from "../server/failure.ts";
import { readText, replaceFile } from "../system/files.ts";

export const LEDGER_DIR = "/var/lib/qvm-gpu";
const LEDGER = `${LEDGER_DIR}/ledger.json`;

const strings = z.array(z.string());
const fileState = z.strictObject({ base64: z.string(), mode: z.number(), owner: z.string(), group: z.string() });

/** A `reason` is the option, or the step of the user's, that something was put in for. */
const schema = z.strictObject({
  version: z.literal(1),
  upgradedUnder: z.nullable(z.string()),
  files: z.array(
    z.strictObject({
      path: z.string(),
      reason: z.string(),
      /** The account to act as, for a path that is not root's alone. */
      actor: z.nullable(z.string()),
      original: z.nullable(fileState),
      /** Hashes of what we wrote there. Other content is the user's, and stays. */
      written: strings,
    }),
  ),
  folders: strings,
  packages: z.array(z.strictObject({ name: z.string(), reasons: strings })),
  /** Hashes of the commands that ran, and that have no `unless` or `creates` to tell so. */
  commands: strings,
  /** Work of several steps that was begun, and whose end looking cannot tell. */
  unfinished: strings,
  swappinessBefore: z.nullable(z.string()),
});

type Ledger = z.infer<typeof schema>;
export type FileState = z.infer<typeof fileState>;

export function readLedger(): Ledger {
  const text = readText(LEDGER);
  if (text === "") {
    const lists = { files: [], folders: [], packages: [], commands: [], unfinished: [] };
    return { version: 1, upgradedUnder: null, swappinessBefore: null, ...lists };
  }
  try {
    return schema.parse(JSON.parse(text));
  } catch {
    throw new Failure(
      "unsupported",
      `${LEDGER} in the qube is damaged, or from a newer qvm-gpu. It was left as it is.`,
    );
  }
}

export function updateLedger(change: (ledger: Ledger) => Partial<Ledger>): void {
  const ledger = readLedger();
  replaceFile(LEDGER, `${JSON.stringify({ ...ledger, ...change(ledger) }, null, 2)}\n`, 0o600);
}

/** Every reason for which something of ours is in the qube. */
export function reasonsInLedger(): string[] {
  const { files, packages } = readLedger();
  return [...new Set([...files.map(({ reason }) => reason), ...packages.flatMap(({ reasons }) => reasons)])];
}
