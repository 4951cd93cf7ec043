/** Reads an entry of format 1. Where that format did not know whose a thing was, it is the owner's. */
import * as z from "zod/mini";
import { isOnPrivateVolume } from "../../protocol/installation.ts";
import { optionsAsListed } from "../config/device-options.ts";
import { type Spec, spec } from "../config/spec.ts";
import { digest } from "./digest.ts";
import { ANY_BOOT, type Changed, type Entry, JOURNAL_VERSION, problem, status, summary, terms } from "./entry.ts";

/** Built only when it is needed: every command would otherwise pay for it at its start. */
function format1() {
  const strings = z.array(z.string());
  const optionalText = z.nullable(z.string());
  const settings = z.record(z.string(), optionalText);
  const assignment = z.strictObject({ address: z.string(), argument: z.string(), ...terms });

  return z.strictObject({
    version: z.literal(1),
    spec,
    appSpecs: z.array(spec),
    skipDom0: z.boolean(),
    origin: z.enum(["made", "adopted"]),
    uuid: optionalText,
    filled: z.boolean(),
    status,
    phase: optionalText,
    updatedAt: z.string(),
    problem,
    unattendedTries: z.int(),
    foundRunning: z.boolean(),
    agreed: strings,
    power: z.nullable(z.enum(["starting", "started", "stopping"])),
    rebootOwed: z.nullable(z.enum(["prefs", "guest"])),
    onDom0Kernel: z.nullable(z.enum(["prepare", "rescue"])),
    installing: z.boolean(),
    builtFor: optionalText,
    rootGrownTo: z.nullable(z.number()),
    setAside: z.array(assignment),
    before: z.strictObject({
      prefs: settings,
      features: settings,
      devices: z.record(z.string(), z.nullable(assignment)),
      root: z.nullable(
        z.strictObject({ revisionsToKeep: z.nullable(z.int()), olderRevisions: strings, revision: optionalText }),
      ),
    }),
    verified: z.nullable(
      z.strictObject({ at: z.string(), asked: z.string(), goals: strings, root: optionalText, summary }),
    ),
  });
}
type Format1 = z.infer<ReturnType<typeof format1>>;

/** A yes to a restart is not among these, since it named no boot. */
const TOPICS = { template: "template", noRollback: "noRollback", memory: "memory", heirs: "inherit", rescue: "rescue" };

/** Undefined for what is no entry of format 1. */
export function fromFormat1(json: unknown): Entry | undefined {
  const old = format1().safeParse(json).data;
  if (!old) return undefined;
  const { spec, appSpecs, skipDom0, origin, uuid, status, phase, verified } = old;
  const asked = { spec, appSpecs, skipDom0 };
  const agreed = Object.entries(TOPICS).filter(([topic]) =>
    old.agreed.some((one) => one === topic || one === "everything"),
  );
  const { problem, unattendedTries, onDom0Kernel, installing, builtFor, rootGrownTo } = old;
  return {
    version: JOURNAL_VERSION,
    updatedAt: old.updatedAt,
    asked,
    qube: {
      origin,
      uuid,
      source: spec.source ?? null,
      cloneFinished: old.filled,
      wasEverFinished: verified !== null || status === "rolled-back",
    },
    work: { status, phase, problem, unattendedTries, onDom0Kernel, installing, builtFor, rootGrownTo },
    power: {
      leaveRunning: old.foundRunning,
      ourBoot: old.power && { id: null },
      stopping: old.power === "stopping" ? ANY_BOOT : null,
      restartOwed: old.rebootOwed && { reason: old.rebootOwed, boot: ANY_BOOT },
      rootWrittenIn: phase === null ? null : ANY_BOOT,
    },
    consent: { yeses: agreed.map(([, topic]) => ({ topic, about: null, uuid, asked: digest(asked) })) },
    changed: changedOf(old),
    guest: { goals: verified?.goals ?? [], driver: null },
    verified: verified && {
      at: verified.at,
      asked: verified.asked,
      template: null,
      root: verified.root,
      gpus: [],
      summary: verified.summary,
    },
  };
}

function changedOf({ spec, status, before: { prefs, features, devices, root }, setAside }: Format1): Changed {
  const written = writtenFor(spec);
  const settingsOf = (befores: Record<string, string | null>) =>
    Object.fromEntries(
      Object.entries(befores).map(([name, before]) => [name, { before, written: [written[name] ?? []].flat() }]),
    );
  const usualKeep = root?.revisionsToKeep ?? null;
  // It was raised by one for each boot of an install, and for the stop of a rollback. A higher number stays.
  const raises = [0, 1, 2, 3, ...(status === "rolling-back" ? [4] : [])];
  return {
    prefs: settingsOf(prefs),
    features: settingsOf(features),
    devices: Object.entries(devices).map(([address, before]) => ({
      // Format 1 kept only the address of what it assigned. machine/unnamed-devices.ts finds the rest.
      argument: before?.argument ?? "",
      address,
      identity: null,
      before: before && { mode: before.mode, options: before.options },
      written: [...termsFor(spec, address, before?.options), ...(spec.keepDevices ? [] : [null])],
      isLent: !spec.keepDevices,
    })),
    setAside: setAside.map((one) => ({ ...one, identity: null })),
    revisionsToKeep: usualKeep === null ? null : { before: usualKeep, written: raises.map((by) => usualKeep + by) },
    oldRoot: root && {
      state: root.revision ? "kept" : "awaited",
      olderRevisions: root.olderRevisions,
      revision: root.revision,
    },
    privateFiles: spec.steps.flatMap((step) => (step.kind === "file" ? step.file.path : [])).filter(isOnPrivateVolume),
  };
}

/** An option that the spec does not name may be from an earlier config, since it then stays as it is. */
function termsFor({ devices }: Spec, address: string, old: Record<string, string> = {}) {
  const listed = devices?.find((device) => device.address === address);
  const earlier = [true, false].flatMap((permissive) =>
    [true, false].map((noStrictReset) => ({ permissive, noStrictReset })),
  );
  return earlier.map((options) => ({ mode: "required", options: optionsAsListed({ ...options, ...listed }, old) }));
}

/** Format 1 did not keep what it wrote, but that follows from the spec. */
function writtenFor({ label, vcpus, memory, menuItems }: Spec): Record<string, string | undefined> {
  return {
    label,
    vcpus: vcpus?.toString(),
    memory: String(memory ?? 4000),
    maxmem: "0",
    qrexec_timeout: "1200",
    virt_mode: "hvm",
    kernel: "",
    "menu-items": menuItems?.join(" "),
    "gui-emulated": "1",
    "no-nomodeset": "1",
    "service.lightdm": "1",
  };
}
