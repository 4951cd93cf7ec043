/** How Qubes 4.2 and 4.3 each spell PCI devices and their assignments. */
import { parsePairs } from "./reply.ts";

export interface PciDevice {
  /** As lspci shows it: 01:00.0. */
  address: string;
  /** Qubes' name for the place. In 4.3 that is the path through the bridges. */
  port: string;
  /** Such as 10de:2684. Qubes 4.2 does not tell. */
  id: string | null;
  description: string;
  isNvidia: boolean;
  isDisplay: boolean;
  /** What names it in a call. */
  argument: string;
}

export interface Listed {
  port: string;
  /** An assignment can be taken back only in the form in which it was made. */
  argument: string;
  /** Only a "required" device is there at boot. A "manual" one is attached now, and not assigned. */
  mode: string;
  options: Record<string, string>;
}

export interface PciFormat {
  calls: { assigned: string; attached: string; assign: string; unassign: string };
  device(line: string): PciDevice;
  listed(line: string): Listed;
  payload(assignment: Pick<Listed, "mode" | "options">): string;
}

export const QUBES_42: PciFormat = {
  calls: { assigned: "List", attached: "List", assign: "Attach", unassign: "Detach" },
  device(line) {
    const port = firstWord(line);
    const description = /\bdescription=(.*)/.exec(line)?.[1] ?? "";
    return {
      address: portAsAddress(port),
      port,
      id: null,
      description: description.replace(/^[^:]*: /, ""),
      isNvidia: description.includes("NVIDIA"),
      isDisplay: /^(VGA compatible|3D|Display) controller/.test(description),
      argument: `dom0+${port}`,
    };
  },
  listed(line) {
    const [argument = "", ...words] = line.split(" ");
    const { persistent, ...options } = parsePairs(words);
    return {
      port: argument.split("+")[1] ?? "",
      argument,
      mode: persistent === "yes" ? "required" : "manual",
      options,
    };
  },
  payload: ({ options }) =>
    [...Object.entries(options).map(([key, value]) => `${key}=${value}`), "persistent=True"].join(" "),
};

export const QUBES_43: PciFormat = {
  calls: { assigned: "Assigned", attached: "Attached", assign: "Assign", unassign: "Unassign" },
  device(line) {
    const { port_id: port = "", device_id = "", interfaces = "", vendor, product, _sbdf } = quotedPairs(line);
    const ids = /^0x(\w{4}):0x(\w{4})/.exec(device_id);
    return {
      address: _sbdf?.replace(/^0000:/, "") ?? portAsAddress(port),
      port,
      id: ids && `${ids[1]}:${ids[2]}`,
      description: `${vendor ?? ""} ${product ?? ""}`.trim(),
      isNvidia: ids?.[1] === "10de",
      isDisplay: interfaces.startsWith("p03"),
      argument: `dom0+${asArgument(line)}`,
    };
  },
  listed(line) {
    const pairs = quotedPairs(line);
    const options = Object.entries(pairs).flatMap(([key, value]) =>
      key.startsWith("_") ? [[key.slice(1), value]] : [],
    );
    return {
      port: pairs.port_id ?? "",
      argument: asArgument(line),
      mode: pairs.mode ?? "manual",
      options: Object.fromEntries(options),
    };
  },
  payload: ({ mode, options }) =>
    [
      `mode='${mode}'`,
      ...Object.entries(options).map(([key, value]) => `_${key}='${value.replaceAll("'", "\\'")}'`),
    ].join(" "),
};

export const isNvidiaGpu = ({ isNvidia, isDisplay }: PciDevice) => isNvidia && isDisplay;

export const portAsAddress = (port: string) => port.replaceAll("_", ":").replace(/^0000:/, "");

const firstWord = (line: string) => line.split(" ")[0] ?? "";

const asArgument = (line: string) => firstWord(line).replaceAll(":", "+").replace(/[*?]/g, "_");

function quotedPairs(line: string): Record<string, string> {
  const pairs = line.matchAll(/ ([\w.-]+)='((?:\\'|[^'])*)'/g);
  return Object.fromEntries([...pairs].map(([, key, value = ""]) => [key, value.replaceAll("\\'", "'")]));
}
