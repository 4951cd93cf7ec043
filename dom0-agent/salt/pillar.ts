/** The pillar of the nvidia-driver formula. dom0 reads `create` and `full_desktop`, and each qube its `packages`. */
import { listOf } from "../config/fields/field.ts";
import { packages, qube } from "../config/fields/scalars.ts";
import { namedFlavours } from "../config/named-flavour.ts";
import { quoted } from "../config/problems.ts";
import { type SaltFile, STRANGER } from "./file.ts";
import { entriesOf, type Imported, pick, read, settingsOf } from "./imported.ts";
import { addQube, QUBE_KEYS } from "./new-qube.ts";

/** What the formula installs on Debian, and on Fedora, when the pillar names nothing. */
const FORMULA_DEFAULTS = [
  [
    "linux-headers-amd64",
    "firmware-misc-nonfree",
    "nvidia-driver",
    "nvidia-open-kernel-dkms",
    "nvidia-cuda-dev",
    "nvidia-cuda-toolkit",
  ],
  ["akmod-nvidia", "xorg-x11-drv-nvidia-cuda"],
];

export function takeCreated(pillar: SaltFile, imported: Imported): void {
  const { create, full_desktop, packages } = section(pillar, "dom0", imported);
  for (const { key, value } of entriesOf(create, "create")) {
    addQube(
      pick(entriesOf(value, quoted(key)), QUBE_KEYS, `of ${quoted(key)} under create`, imported),
      value,
      imported,
    );
  }
  for (const name of read(listOf(qube, 1000), full_desktop, "full_desktop") ?? []) {
    settingsOf(imported, name).full_desktop = true;
  }
  const forStrangers = section(pillar, STRANGER, imported).packages;
  if (forStrangers)
    imported.notes.add("The pillar has packages for qubes that it does not name. Only those below get them.");
  else if (packages)
    imported.notes.add("Left out the packages that the pillar gives dom0: the formula ignores them too.");
}

export function takePackages(pillar: SaltFile, name: string, imported: Imported): void {
  const own = section(pillar, name, imported);
  for (const key of ["create", "full_desktop"] as const) {
    if (own[key] && !section(pillar, "dom0", imported)[key]) {
      imported.notes.add(`Left out the ${key} that ${name} sees: the formula reads it in dom0 only.`);
    }
  }
  const listed = read(packages, own.packages, "packages");
  if (!listed) return;
  const settings = settingsOf(imported, name);
  const defaults = FORMULA_DEFAULTS.find((names) => names.every((each) => listed.includes(each)));
  const rest = listed.filter((each) => !defaults?.includes(each));
  if (rest.length > 0) settings[defaults ? "extra_packages" : "packages"] = rest;

  const open = namedFlavours(listed).find(({ name }) => name === "nvidia-open-kernel-dkms");
  if (!open) return;
  const outcome = defaults
    ? `qvm-gpu chooses the module in its place. To insist on it, add "driver: open"`
    : `it was kept, since the list is not the formula's default. To let qvm-gpu choose, take "packages" out`;
  imported.notes.add(`${name}: ${open.name} does not build on today's Debian 13; ${outcome}.`);
}

function section(pillar: SaltFile, id: string, imported: Imported) {
  const whole = pick(entriesOf(pillar.viewOf(id).tree, "A pillar"), ["nvidia_driver"], "at the pillar's top", imported);
  const entries = entriesOf(whole.nvidia_driver, "nvidia-driver");
  return pick(entries, ["create", "full_desktop", "packages"], "under nvidia-driver", imported);
}
