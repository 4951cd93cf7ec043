/** One qube's page of the journal: only what looking at the qube cannot tell. docs/recovery.md describes it. */
import * as z from "zod/mini";
import type { Finding } from "../causes/finding.ts";
import { type Spec, spec } from "../config/spec.ts";

export const JOURNAL_VERSION = 1;

const strings = z.array(z.string());
/** Null: the pref was at its default, or the feature was not set. */
const settings = z.record(z.string(), z.nullable(z.string()));
const assignment = z.strictObject({
  address: z.string(),
  argument: z.string(),
  mode: z.string(),
  options: z.record(z.string(), z.string()),
});

const problem = z.nullable(z.strictObject({ code: z.string(), message: z.string(), fix: z.string() }));

const summary = z.strictObject({
  driverVersion: z.nullable(z.string()),
  cudaVersion: z.nullable(z.string()),
  gpuNames: strings,
  renderer: z.nullable(z.string()),
});

export const entry = z.strictObject({
  version: z.literal(JOURNAL_VERSION),
  spec,
  /** Of its app qubes, whose wishes go into a template. */
  appSpecs: z.array(spec),
  skipDom0: z.boolean(),
  origin: z.enum(["made", "adopted"]),
  /** Null until we have created the qube and read its UUID. */
  uuid: z.nullable(z.string()),
  /** False while a qube that we made is still being copied from its source. */
  filled: z.boolean(),
  /** "working" outlasts its run only after a crash. */
  status: z.enum(["working", "interrupted", "waiting", "failed", "done", "rolling-back", "rolled-back"]),
  phase: z.nullable(z.string()),
  updatedAt: z.string(),
  /** Why the last run failed or waits. */
  problem,
  /** How often the daemon has resumed this work. */
  unattendedTries: z.int(),
  /** The qube ran before this work began, so it is the user's to stop, and is left running. */
  foundRunning: z.boolean(),
  /** The questions to which the user said yes for this work. */
  agreed: strings,
  /** What we last did, or were about to do, to the qube's present boot. Null: we did not start it. */
  power: z.nullable(z.enum(["starting", "started", "stopping"])),
  /** A reboot for "prefs" comes before the work in the guest, and one for the "guest" after it. */
  rebootOwed: z.nullable(z.enum(["prefs", "guest"])),
  /** The qube cannot boot its own kernel yet, or any more. */
  onDom0Kernel: z.nullable(z.enum(["prepare", "rescue"])),
  /** The install has begun, so the space that it has used since is not asked for again. */
  installing: z.boolean(),
  /** The digest of what was asked when all that needs no GPU was last done. */
  builtFor: z.nullable(z.string()),
  rootGrownTo: z.nullable(z.number()),
  /** Devices that are taken from the qube for now, so that it can start while another holds them. */
  setAside: z.array(assignment),
  /** What each setting was before we first changed it. */
  before: z.strictObject({
    prefs: settings,
    features: settings,
    /** By address. Null: it was not assigned. */
    devices: z.record(z.string(), z.nullable(assignment)),
    root: z.nullable(
      z.strictObject({
        /** Null when we have not raised it. */
        revisionsToKeep: z.nullable(z.int()),
        olderRevisions: strings,
        /** The revision that holds the root as we found it. It appears at the first stop. */
        revision: z.nullable(z.string()),
      }),
    ),
  }),
  verified: z.nullable(
    z.strictObject({
      at: z.string(),
      /** Digests of all that was asked, and of each guest goal that held. */
      asked: z.string(),
      goals: strings,
      /** The root volume's state. Null when the qube was left running. */
      root: z.nullable(z.string()),
      summary,
    }),
  ),
});

export type Entry = z.infer<typeof entry>;

/** What a failed health check leaves. */
export const mark = z.object({ seenIn: z.string(), problem });
export type Mark = z.infer<typeof mark>;

export function newEntry(asked: Spec, origin: Entry["origin"], uuid: string | null): Entry {
  return {
    version: JOURNAL_VERSION,
    spec: asked,
    appSpecs: [],
    skipDom0: false,
    origin,
    uuid,
    filled: origin === "adopted",
    status: "working",
    phase: null,
    updatedAt: new Date().toISOString(),
    problem: null,
    unattendedTries: 0,
    foundRunning: false,
    agreed: [],
    power: null,
    rebootOwed: null,
    onDom0Kernel: null,
    installing: false,
    builtFor: null,
    rootGrownTo: null,
    setAside: [],
    before: { prefs: {}, features: {}, devices: {}, root: null },
    verified: null,
  };
}

export function problemOf([root]: Finding[]): Entry["problem"] {
  return root ? { code: root.code, message: root.message, fix: root.fix } : null;
}

export const isUnfinished = ({ status }: Entry) => status !== "done" && status !== "rolled-back";
