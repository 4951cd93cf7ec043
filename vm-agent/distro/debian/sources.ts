import { listFolder, readText } from "../../system/files.ts";

/** `options` are as in a one-line entry, such as "signed-by=FILE". */
export type Source = { uri: string; suite: string; components: string[]; options: string[] };

export const SOURCES_FOLDER = "/etc/apt/sources.list.d";

/** The deb822 fields on which apt demands that all entries of one repository agree, and Architectures. */
const OPTION_OF_FIELD = {
  architectures: "arch",
  "signed-by": "signed-by",
  trusted: "trusted",
  "check-valid-until": "check-valid-until",
};

export function aptSources(except?: string): Source[] {
  return ["/etc/apt/sources.list", ...listFolder(SOURCES_FOLDER).map((file) => `${SOURCES_FOLDER}/${file}`)]
    .filter((path) => path !== except)
    .flatMap((path) => {
      if (path.endsWith(".list")) return parseOneLineSources(readText(path));
      return path.endsWith(".sources") ? parseDeb822Sources(readText(path)) : [];
    });
}

export function parseOneLineSources(text: string): Source[] {
  return text.split("\n").flatMap((line) => {
    const [, options, rest] = line.split("#")[0]?.match(/^\s*deb\s+(?:\[([^\]]*)\])?(.*)/) ?? [];
    const [uri, suite, ...components] = words(rest);
    return uri && suite ? [{ uri, suite, components, options: words(options) }] : [];
  });
}

export function parseDeb822Sources(text: string): Source[] {
  const stanzas = text.replace(/^#.*\n?/gm, "").split(/\n[ \t\r]*\n/);
  return stanzas.flatMap((stanza) => {
    const unfolded = stanza.replace(/\n[ \t]/g, " ");
    const field = (name: string) => words(unfolded.match(new RegExp(`^${name}:(.*)`, "im"))?.[1]);
    if (!field("types").includes("deb") || /^(no|false)$/i.test(field("enabled").join())) return [];
    const options = Object.entries(OPTION_OF_FIELD)
      .filter(([name]) => field(name).length > 0)
      .map(([name, option]) => `${option}=${field(name).join(",")}`);
    const components = field("components");
    return field("uris").flatMap((uri) => field("suites").map((suite) => ({ uri, suite, components, options })));
  });
}

export function formatSource({ uri, suite, components, options }: Source): string {
  return `${["deb", ...(options.length > 0 ? [`[${options.join(" ")}]`] : []), uri, suite, ...components].join(" ")}\n`;
}

function words(text = ""): string[] {
  return text.split(/\s+/).filter(Boolean);
}
