/** Builds the run of one qube from its spec and from what is there. It only reads. */
import { failure } from "../causes/finding.ts";
import { nearest } from "../config/nearest.ts";
import { plainSpec, type Spec } from "../config/spec.ts";
import { unlessHidden } from "../config/targets.ts";
import type { ManagedQube } from "../machine/handle.ts";
import { foreseeDevices, noteWhoseBoot } from "../machine/observe.ts";
import { openToApply } from "../machine/open.ts";
import type { ResourceQueue } from "../machine/resource-queue.ts";
import { CLASSES } from "../qubes/classes.ts";
import { assignments } from "../qubes/pci.ts";
import { listLabels } from "../qubes/prefs.ts";
import { withAppSettings } from "./app-settings.ts";
import { GuestLink } from "./guest-link.ts";
import { listedDevices, resolveHardware } from "./hardware.ts";
import { type Inventory, specsBasedOn } from "./inventory.ts";
import { withModesetDefault } from "./modeset.ts";
import type { Reporter } from "./reporter.ts";
import type { CommandSettings, QubeRun } from "./run.ts";

interface Given {
  parent: QubeRun | undefined;
  reporter: Reporter;
  queue: ResourceQueue;
  settings: CommandSettings;
}

export async function prepare(
  name: string,
  inventory: Inventory,
  { parent, reporter, queue, settings }: Given,
): Promise<QubeRun> {
  const appSpecs = specsBasedOn(name, inventory);
  const configured = {
    spec: inventory.specs.get(name) ?? plainSpec(name),
    appSpecs,
    skipDom0: settings.skipDom0 ?? false,
  };
  const qube = await openToApply(
    name,
    {
      asked: settings.resuming ? undefined : configured,
      exists: inventory.qubes.has(name),
      parent: parent?.qube,
      takesOver: inventory.toTakeOver.includes(name),
    },
    {
      ask: settings.consent,
      warn: (finding) => reporter.warn(finding),
      isUnattended: settings.unattended,
      isPlan: settings.mode === "plan",
      applying: { queue, stop: settings.stop, onWait: (what) => reporter.tell({ type: "waiting", what }) },
    },
  );
  noteWhoseBoot(qube);
  const oldTemplate = inventory.oldTemplates.get(name);
  const base = (oldTemplate && !parent && inventory.templates.get(name)) || qube.nameToReadFrom;
  if (!inventory.qubes.has(base)) throw noSource(qube, base, inventory);

  const { spec, appSpecs: apps } = qube.entry.asked;
  const ofApps = await Promise.all(apps.map((app) => addressesOf(app, inventory)));
  const foreseen = await foreseeDevices(qube, listedDevices({ qube }, true));
  const hardware = resolveHardware(spec, foreseen, ofApps.flat(), inventory.devices);
  return {
    qube,
    guest: new GuestLink(qube, {
      silenceMs: settings.silenceMs,
      onProgress: (progress) => reporter.tell({ type: "progress", progress }),
    }),
    reporter,
    spec: {
      ...withModesetDefault(qube, withAppSettings(spec, apps)),
      label: spec.label && (await hostsLabel(spec.label)),
    },
    hardware,
    gpusToVerify: hardware.gpus.length,
    parent,
    oldTemplate,
    isNeededByAnother: false,
  };
}

function noSource({ name, class: kind }: ManagedQube, source: string, { qubes }: Inventory) {
  const [usual] = CLASSES[kind].making.from;
  const meant = nearest(
    source,
    [...qubes.values()].filter((qube) => qube.class === usual).map((qube) => qube.name),
  );
  const getIt =
    usual === "app" ? 'Add it to the config, with "class: app".' : `Install it with: qvm-template install ${source}`;
  return failure("source-missing", {
    message: `${name} is to be made from ${source}, and there is no such qube.`,
    fix: unlessHidden(meant ? `Did you mean ${meant}? Otherwise: ${getIt}` : getIt),
  });
}

async function addressesOf({ name, devices }: Spec, { qubes }: Inventory): Promise<string[]> {
  return (devices ?? (qubes.has(name) ? await assignments(name) : [])).map(({ address }) => address);
}

/** A config's label is in lower case, and a host's own may not be. Preflight refuses one that the host lacks. */
async function hostsLabel(label: string): Promise<string | undefined> {
  return (await listLabels()).find((one) => one.toLowerCase() === label.toLowerCase());
}
