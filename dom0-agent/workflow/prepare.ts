/** Builds the run of one qube from its spec and from what is there. It only reads. */
import { failure } from "../causes/finding.ts";
import { nearest } from "../config/nearest.ts";
import type { Spec } from "../config/spec.ts";
import { unlessHidden } from "../config/targets.ts";
import { isUnfinished } from "../journal/entry.ts";
import { assignments } from "../qubes/pci.ts";
import { resolveHardware } from "./hardware.ts";
import { openingEntry } from "./identity.ts";
import type { Run } from "./run.ts";
import type { World } from "./world.ts";

type Given = Pick<Run, "after" | "turns" | "settings" | "result" | "tell">;

export async function prepare(spec: Spec, world: World, given: Given): Promise<Run> {
  const { name } = spec;
  const qube = world.qubes.get(name);
  const { resuming = false, skipDom0 = false } = given.settings;
  const opening = await openingEntry(spec, qube, resuming);
  const apps = resuming
    ? opening.appSpecs
    : [...world.specs.values()].filter((app) => world.templates.get(app.name) === name);
  const entry = resuming ? opening : { ...opening, appSpecs: apps, skipDom0 };
  const kind = qube?.class ?? spec.class ?? "template";
  if (kind === "other")
    throw failure("wrong-class", {
      message: `${name} is a disposable. Give the GPU to a template, a standalone or an app qube.`,
    });
  if (spec.class && spec.class !== kind) {
    throw failure("wrong-class", {
      qube: name,
      message: `${name} is of class ${kind}, and the config says ${spec.class}.`,
    });
  }
  const view = entry.filled ? name : (given.after?.view ?? requireSource(spec, world));

  const ofApps = await Promise.all(apps.map((app) => addressesOf(app, world)));
  const assigned = entry.filled ? [...(await assignments(name)), ...entry.setAside] : [];
  const others = assigned.filter(({ address }) => entry.before.devices[address] !== null);
  const hardware = resolveHardware(spec, { ...world, others, ofApps: ofApps.flat() });
  return {
    ...given,
    name,
    class: kind,
    spec: apps.reduce(withWishesOf, spec),
    appsWantDesktop: apps.some(({ fullDesktop }) => fullDesktop),
    isAwaited: false,
    view,
    plannedPrefs: {},
    plannedDevices: undefined,
    hardware,
    gpusToVerify: hardware.gpuCount,
    hasLent: false,
    distribution: undefined,
    driver: undefined,
    entry,
    running: qube?.running ?? false,
    standing: false,
    freshBoot: false,
    // An earlier run may have ended between a change and the stop.
    rootChanged: isUnfinished(entry) && entry.phase !== null,
    guest: undefined,
    goals: new Set(),
  };
}

function requireSource({ name, source = "" }: Spec, { qubes }: World): string {
  if (qubes.has(source)) return source;
  const templates = [...qubes.values()].filter((qube) => qube.class === "template").map((qube) => qube.name);
  const meant = nearest(source, templates);
  throw failure("source-missing", {
    message: `${name} is to be made from ${source}, and there is no such qube.`,
    fix: unlessHidden(
      `${meant ? `Did you mean ${meant}? If not, install` : "Install"} it with: qvm-template install ${source}`,
    ),
  });
}

async function addressesOf({ name, devices }: Spec, { qubes }: World): Promise<string[]> {
  return (devices ?? (qubes.has(name) ? await assignments(name) : [])).map(({ address }) => address);
}

/** An app qube keeps no root, so what it wants there goes into its template. The template's own word comes first. */
function withWishesOf(template: Spec, app: Spec): Spec {
  return {
    ...template,
    packages: template.packages.length > 0 ? template.packages : app.packages,
    extraPackages: [...new Set([...template.extraPackages, ...app.extraPackages])],
    driver: template.driver === "auto" ? app.driver : template.driver,
    cuda: template.cuda ?? app.cuda,
    upgrade: template.upgrade ?? (app.upgrade || undefined),
    nvidiaRepo: template.nvidiaRepo || app.nvidiaRepo,
    prime: template.prime || app.prime,
    zeroSwap: template.zeroSwap || app.zeroSwap,
    containers: template.containers ?? app.containers,
  };
}
