/** One qube's page of the journal: only what looking at the qube cannot tell. docs/recovery.md describes it. */
import * as z from "zod/mini";
import { flavour } from "../../protocol/values.ts";
import type { Finding } from "../causes/finding.ts";
import { type Spec, spec } from "../config/spec.ts";

export const JOURNAL_VERSION = 2;

/** In place of a boot that format 1 did not name: whichever boot the qube is in. */
export const ANY_BOOT = "*";

const strings = z.array(z.string());
const optionalText = z.nullable(z.string());

export const problem = z.nullable(z.strictObject({ code: z.string(), message: z.string(), fix: z.string() }));

export const summary = z.strictObject({
  driverVersion: optionalText,
  cudaVersion: optionalText,
  gpuNames: strings,
  renderer: optionalText,
});

/** One thing that was tried in a qube. What is `unchecked` has its `reason`, and `test` says what it `measured`. */
const check = z.strictObject({
  name: z.string(),
  result: z.enum(["passed", "failed", "unchecked"]),
  reason: z.optional(z.string()),
  measured: z.optional(strings),
});
export type Check = z.infer<typeof check>;

/**
 * A setting is ours while its present value is among `written`. That holds two values only around the write, which
 * may not have happened. Null: a pref at its default, a feature that is not set, a device that is not assigned.
 */
const setting = <Value extends z.ZodMiniType>(value: Value) => ({ before: value, written: z.array(value) });

const pref = z.strictObject({ value: z.string(), isDefault: z.boolean() });

export const terms = { mode: z.string(), options: z.record(z.string(), z.string()) };

/** `argument` is how qubesd names the device. `identity` is null where format 1 did not know it. */
const device = { argument: z.string(), address: z.string(), identity: optionalText };

export const status = z.enum(["working", "interrupted", "waiting", "failed", "done", "rolling-back", "rolled-back"]);

/** An update that has begun and not ended. workflow/update.ts explains the stages, machine/update-root.ts the rest. */
const update = z.strictObject({
  stage: z.enum(["pending", "updating", "updated", "unchanged", "passed", "reverting", "reverted"]),
  /** The qube's set-up was finished before it. */
  wasReady: z.boolean(),
  /** Why it is reverted, or why the updater did not finish. */
  problem,
  seenRevisions: strings,
  /** The one that holds the root from before the update, once we have seen it appear. */
  revision: optionalText,
  /** No revision has appeared yet, so the next one will be that. */
  isAwaited: z.boolean(),
  /** A boot of ours is open, and its end will add one revision. */
  isStopDue: z.boolean(),
  /** A boot that may have been the owner's has changed the root since. */
  hasOwnersWork: z.boolean(),
});

const remedyRecord = z.strictObject({
  /** Its row in workflow/remedies/table.ts, or the module that the card failed with. */
  name: z.string(),
  /** Null until we have seen how it went. */
  outcome: z.nullable(z.enum(["helped", "failed"])),
  /** True from just before it is put in until it has been taken back. */
  isInPlace: z.boolean(),
  /** The setting that it replaced. */
  before: optionalText,
  /** The digest of the cards, dom0's versions and the memory that was asked for. */
  forCase: z.string(),
  /** It failed after a kill, which says nothing once dom0 has left this boot. */
  onlyInHostBoot: optionalText,
});
export type RemedyRecord = z.infer<typeof remedyRecord>;

export const entry = z.strictObject({
  version: z.literal(JOURNAL_VERSION),
  /** For people. Nothing is decided by it. */
  updatedAt: z.string(),

  asked: z.strictObject({
    spec,
    /** Of its app qubes, whose options and packages go into a template. */
    appSpecs: z.array(spec),
    skipDom0: z.boolean(),
  }),

  qube: z.strictObject({
    origin: z.enum(["made", "adopted"]),
    /** Null until we have created the qube and read its UUID. */
    uuid: optionalText,
    /** What we made it from, whatever the config has said since. For an app qube, where it last passed. */
    source: optionalText,
    /** False while a qube that we made is still being copied from its source. */
    cloneFinished: z.boolean(),
    /** Once it has been ready, its owner may have begun to use it. */
    wasEverFinished: z.boolean(),
    /** It had `prime` when we made it, and so has `modeset` off unless the config says otherwise. */
    wasMadeWithPrime: z.optional(z.literal(true)),
  }),

  work: z.strictObject({
    /** "working" outlasts its run only after a crash. */
    status,
    /** Which command "rolling-back" stands for. Left out, it is rollback. */
    undoneBy: z.optional(z.literal("uninstall")),
    phase: optionalText,
    /** Why the last run failed or waits. */
    problem,
    /** How often the daemon has resumed this work. */
    unattendedTries: z.int(),
    /** The qube cannot boot its own kernel yet, or any more. */
    onDom0Kernel: z.nullable(z.enum(["prepare", "rescue"])),
    /** The install has begun, so the space that it has used since is not asked for again. */
    installing: z.boolean(),
    /** The digest of what was asked when all that needs no GPU was last done. */
    builtFor: optionalText,
    rootGrownTo: z.nullable(z.number()),
    /** Until the entry that it had under another UUID, if any, has been removed. */
    takingOver: z.optional(
      z.strictObject({ formerly: z.nullable(z.strictObject({ name: z.string(), uuid: optionalText })) }),
    ),
    /** What has been tried for a card that failed its first start or init. */
    remedies: z.optional(z.array(remedyRecord)),
    update: z.optional(update),
    /** Why the last update was reverted. It stays until one has passed. */
    revertedUpdate: z.optional(problem),
  }),

  /** Boots are named by `bootOf` in qubes/prefs.ts. */
  power: z.strictObject({
    /** The owner was running the qube, so it is left running. */
    leaveRunning: z.boolean(),
    /** The boot that we began. Its id is null from just before the start until we have read it. */
    ourBoot: z.nullable(z.strictObject({ id: optionalText })),
    /** The boot that we have asked to end. */
    stopping: optionalText,
    /** A restart for "prefs" comes before the work in the guest, and one for the "guest" after it. */
    restartOwed: z.nullable(z.strictObject({ reason: z.enum(["prefs", "guest"]), boot: z.string() })),
    /** The boot in which we wrote to the root. Other qubes see that only after it has ended. */
    rootWrittenIn: optionalText,
  }),

  consent: z.strictObject({
    yeses: z.array(
      z.strictObject({
        topic: z.string(),
        /** The facts of the statement, such as a boot or a root. Null where format 1 did not keep them. */
        about: z.nullable(strings),
        uuid: optionalText,
        /** The digest of `asked`. */
        asked: z.string(),
      }),
    ),
  }),

  /** What rollback has to put back. */
  changed: z.strictObject({
    prefs: z.record(z.string(), z.strictObject(setting(optionalText))),
    features: z.record(z.string(), z.strictObject(setting(optionalText))),
    /** `vcpus` and `memory`, from just before they are raised for one start until they have been put back. */
    borrowed: z.optional(z.record(z.string(), z.strictObject({ own: pref, written: z.string() }))),
    devices: z.array(z.strictObject({ ...device, ...setting(z.nullable(z.strictObject(terms))), isLent: z.boolean() })),
    /** Assignments that are taken from the qube for now, so that it can start while another holds the card. */
    setAside: z.array(z.strictObject({ ...device, ...terms })),
    revisionsToKeep: z.nullable(z.strictObject(setting(z.int()))),
    /** The root as we found it. machine/old-root-proof.ts explains the states. */
    oldRoot: z.nullable(
      z.strictObject({
        state: z.enum(["untouched", "awaited", "kept", "lost", "reverting", "reverted"]),
        olderRevisions: strings,
        revision: optionalText,
      }),
    ),
    /** The paths that steps have written on the private volume. The agent keeps their old content. */
    privateFiles: strings,
  }),

  /** What we last knew to be in the root. */
  guest: z.strictObject({
    /** The digest of each goal that held. */
    goals: strings,
    driver: z.nullable(z.strictObject({ packages: strings, flavour: z.nullable(flavour), nvidiaRepo: z.boolean() })),
    /** It holds things of ours that no rollback can take out. */
    isLeftOver: z.optional(z.literal(true)),
  }),

  verified: z.nullable(
    z.strictObject({
      at: z.string(),
      /** The digest of all that was asked of it. */
      asked: z.string(),
      /** The same for an app qube's template. Format 1 did not keep it. */
      template: z.nullable(z.strictObject({ name: z.string(), asked: z.string() })),
      /** The root volume's state. Null when the qube was left running. */
      root: optionalText,
      gpus: z.array(z.strictObject(device)),
      summary,
      checks: z.optional(z.array(check)),
    }),
  ),
});

export type Entry = z.infer<typeof entry>;
export type Update = z.infer<typeof update>;
export type Changed = Entry["changed"];

export const AT_REST: Entry["power"] = {
  leaveRunning: false,
  ourBoot: null,
  stopping: null,
  restartOwed: null,
  rootWrittenIn: null,
};

export function newEntry(asked: Spec, origin: Entry["qube"]["origin"], uuid: string | null): Entry {
  return {
    version: JOURNAL_VERSION,
    updatedAt: new Date().toISOString(),
    asked: { spec: asked, appSpecs: [], skipDom0: false },
    qube: { origin, uuid, source: asked.source ?? null, cloneFinished: origin === "adopted", wasEverFinished: false },
    work: {
      status: "working",
      phase: null,
      problem: null,
      unattendedTries: 0,
      onDom0Kernel: null,
      installing: false,
      builtFor: null,
      rootGrownTo: null,
    },
    power: AT_REST,
    consent: { yeses: [] },
    changed: {
      prefs: {},
      features: {},
      devices: [],
      setAside: [],
      revisionsToKeep: null,
      oldRoot: null,
      privateFiles: [],
    },
    guest: { goals: [], driver: null },
    verified: null,
  };
}

export function problemOf([root]: Finding[]): Entry["work"]["problem"] {
  return root ? { code: root.code, message: root.message, fix: root.fix } : null;
}

export const nameOf = ({ asked }: Entry) => asked.spec.name;

export const isUnfinished = ({ work: { status } }: Entry) => status !== "done" && status !== "rolled-back";

/** Work on an app qube ends with the rollback of its template. */
export const canBeResumed = (one: Entry) => isUnfinished(one) && one.work.problem?.code !== "template-rolled-back";
