export type Element = { name: string; id: string | null; text: string; children: Element[] };

const ENTITIES: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };

/** Reads the plain XML that nvidia-smi prints: elements, ids and text. It expands only XML's own five entities. */
export function parseXml(xml: string): Element {
  const document: Element = { name: "", id: null, text: "", children: [] };
  const open = [document];
  for (const [, end, name = "", rest = "", text = ""] of xml.matchAll(/<(\/?)(\w+)\b([^<>]*)>([^<]*)/g)) {
    if (end) {
      if (open.at(-1)?.name === name) open.pop();
      continue;
    }
    const isEmpty = rest.endsWith("/");
    const id = rest.match(/ id="([^"]*)"/)?.[1] ?? null;
    const element = { name, id, text: isEmpty ? "" : decoded(text.trim()), children: [] };
    open.at(-1)?.children.push(element);
    if (!isEmpty) open.push(element);
  }
  return document;
}

/** The element at a path such as "pci/pci_bus_id". */
export function elementAt(element: Element | undefined, path: string): Element | undefined {
  return path.split("/").reduce((parent, name) => parent?.children.find((child) => child.name === name), element);
}

function decoded(text: string): string {
  return text.replace(/&(amp|lt|gt|quot|apos);/g, (whole, name: string) => ENTITIES[name] ?? whole);
}
