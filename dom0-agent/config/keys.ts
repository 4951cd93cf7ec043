/** The table of a config's keys. The reader and the JSON Schema are both made from it. */
import { flavour } from "../../protocol/values.ts";
import { CLASSES, MANAGED_CLASSES } from "../qubes/classes.ts";
import { devices } from "./fields/devices.ts";
import type { Field } from "./fields/field.ts";
import { netvm, ports, services } from "./fields/qube-settings.ts";
import { type Filled, isSpelling, record, rejectNotMap } from "./fields/record.ts";
import {
  choice,
  choiceOrOff,
  flag,
  label,
  memory,
  menuItems,
  packages,
  qube,
  vcpus,
  volumeSize,
  wholeNumber,
} from "./fields/scalars.ts";
import { steps } from "./fields/steps.ts";
import { OPTIONS, type OptionKey } from "./options.ts";
import type { Entry } from "./tree.ts";

const MAX_QUBES = 500;

const qubeClass = choice(
  MANAGED_CLASSES,
  Object.fromEntries(MANAGED_CLASSES.map((kind) => [CLASSES[kind].qubesName.toLowerCase(), kind])),
);

const optionKeys = Object.fromEntries(
  Object.values(OPTIONS).map(({ key, choices, about }) => [key, [choices ? choiceOrOff(choices) : flag, about]]),
) as unknown as Record<OptionKey, readonly [Field<string | boolean>, string]>;

const qubeKeys = (folder: string) =>
  ({
    source: [qube, "The template, or a disposable's app qube, to make the qube from. Left out, the qube is adopted."],
    class: [qubeClass, "What to make from the source. Default: template."],
    label: [label, "The qube's label."],
    vcpus: [vcpus, "The number of virtual CPUs."],
    memory: [memory, "Memory, in MiB or with a unit. Balancing is off, so the qube has all of it from its start."],
    private_size: [volumeSize, "The size of the private volume, in MiB or with a unit. It only grows."],
    netvm: [netvm, "The qube that gives it its network, or none, or default."],
    autostart: [flag, "Start it with the host, once it is verified and its card is hidden permanently."],
    services: [services, "The Qubes services to switch on, as qvm-service does."],
    ports: [ports, "The TCP ports that other qubes may connect to, through qubes.ConnectTCP."],
    devices: [devices, "The PCI functions to assign: all of each card's."],
    keep_devices: [flag, "False lends the qube its devices only to verify it. Default: true."],
    menu_items: [menuItems, "The .desktop files in the qube's menu."],
    packages: [packages, "Replaces the default list of driver packages. Empty means the default."],
    extra_packages: [packages, "Installed beside the driver."],
    driver: [choice(["auto", ...flavour.options]), "The flavour of the kernel module. Default: auto."],
    cuda: [choice(["toolkit", "runtime"]), "The toolkit, Debian's default, adds nvcc and 5 to 7 GB."],
    nvidia_repo: [flag, "Allow NVIDIA's own repository where Debian's driver is too old for the card."],
    upgrade: [flag, "Upgrade the qube once before the install. Default: only a qube that qvm-gpu made."],
    ...optionKeys,
    steps: [steps(folder), "Your own files, packages and commands, in order."],
  }) as const;

type Settings = Filled<ReturnType<typeof qubeKeys>>;

export interface NamedSettings extends Settings {
  name: string;
}

/** `folder` is where the sources of steps are looked for. */
export function configField(folder: string) {
  const keys = qubeKeys(folder);
  const isQubeKey = (key: string) => Object.keys(keys).some((name) => isSpelling(key, name));
  const isQube = ({ value }: Entry) => value.kind === "map" && value.entries.some(({ key }) => isQubeKey(key));
  const settings = record(keys);

  const qubes: Field<NamedSettings[]> = {
    schema: { type: "object", minProperties: 1, additionalProperties: { anyOf: [settings.schema, { type: "null" }] } },
    read(node, key) {
      if (node.kind !== "map") return rejectNotMap(node, key);
      if (node.entries.length > MAX_QUBES)
        return node.reject(`There are more than ${MAX_QUBES} qubes.`, "Split the config.");
      return node.entries.flatMap(({ key: name, rejectKey, value }) => {
        if (isQubeKey(name) && value.kind !== "map" && value.kind !== "empty") {
          return (
            rejectKey(`${name} stands where a qube's name belongs.`, "Indent it further than its qube's name.") ?? []
          );
        }
        const validName = qube.read({ kind: "text", text: name, reject: rejectKey }, "A key under qubes");
        const filled = settings.read(value, validName ?? "A qube");
        return validName && filled ? [{ ...filled, name: validName }] : [];
      });
    },
  };

  return record(
    {
      version: [
        wholeNumber(1, 1, "Write 1, or update qvm-gpu if a later one wrote this config."),
        "The config's format.",
      ],
      defaults: [settings, "Any key of a qube, for each qube that does not set it."],
      qubes: [qubes, "The qubes, by name."],
    },
    {
      required: ["qubes"],
      hint(entry) {
        if (entry.key === "nvidia-driver") return "This is a Salt pillar. Convert it with: qvm-gpu import FILE";
        if (isQubeKey(entry.key)) return 'Indent it under a qube, or under "defaults".';
        return isQube(entry) && !/^def/i.test(entry.key) ? 'If this is a qube, indent it under "qubes".' : undefined;
      },
    },
  );
}
