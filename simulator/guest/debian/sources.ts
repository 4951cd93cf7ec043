import type { Disk } from "../disk.ts";

export type Source = { uri: string; suite: string; components: string[]; signedBy: string };

const FOLDER = "/etc/apt/sources.list.d";

/** In both of apt's formats. */
export function sources(disk: Disk): Source[] {
  const lines = [disk.read("/etc/apt/sources.list"), ...disk.readAll(FOLDER, ".list")].join("\n").split("\n");
  const stanzas = disk.readAll(FOLDER, ".sources").flatMap((text) => text.split(/\n\s*\n/));
  return [...lines.flatMap(oneLine), ...stanzas.flatMap(stanza)];
}

export const sourcesInList = (disk: Disk, path: string) => disk.read(path).split("\n").flatMap(oneLine);

function oneLine(line: string): Source[] {
  const [, options = "", rest] = /^\s*deb\s+(?:\[([^\]]*)\]\s+)?([^#]+)/.exec(line) ?? [];
  const [uri, suite, ...components] = rest?.trim().split(/\s+/) ?? [];
  return uri && suite ? [{ uri, suite, components, signedBy: /signed-by=(\S+)/.exec(options)?.[1] ?? "" }] : [];
}

function stanza(text: string): Source[] {
  const field = (name: string) => new RegExp(`^${name}:(.*)`, "im").exec(text)?.[1]?.trim().split(/\s+/) ?? [];
  if (!field("Types").includes("deb") || field("Enabled")[0] === "no") return [];
  const common = { components: field("Components"), signedBy: field("Signed-By")[0] ?? "" };
  return field("URIs").flatMap((uri) => field("Suites").map((suite) => ({ uri, suite, ...common })));
}
