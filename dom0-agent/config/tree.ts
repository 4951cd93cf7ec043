/** A YAML text as a tree of texts, lists and maps, in which every node can say what is wrong with it, and where. */
import { isAlias, isMap, isNode, isScalar, isSeq, type Scalar, type YAMLMap } from "yaml";
import { type Problems, quoted, type Reject } from "./problems.ts";
import { parseYaml, rejectPasted } from "./syntax.ts";

export type Node = { reject: Reject } & (
  | { kind: "text"; text: string }
  | { kind: "list"; items: Node[] }
  | { kind: "map"; entries: Entry[] }
  | { kind: "empty" }
  /** Its problem is noted already. */
  | { kind: "rejected" }
);

export interface Entry {
  key: string;
  rejectKey: Reject;
  value: Node;
}

const MAX_ALIASES = 200;
/** Counted with every alias written out, since a few aliases of aliases can stand for billions of values. */
const MAX_NODES = 100_000;
const MAX_DEPTH = 32;

export function readTree(text: string, problems: Problems): Node {
  const { document, at } = parseYaml(text, problems);
  const anchors = new Map<string, { node: Node; size: number }>();
  let aliases = 0;
  let nodes = 0;

  function convert(yaml: unknown, parent: Reject, depth: number): Node {
    if (!isNode(yaml)) return { kind: "empty", reject: parent };
    const reject = at(yaml.range?.[0] ?? 0);
    const before = nodes++;
    const anchor = isAlias(yaml) ? anchors.get(yaml.source) : undefined;
    nodes += anchor?.size ?? 0;
    if (isAlias(yaml) && ++aliases > MAX_ALIASES) stop(reject, `has more than ${MAX_ALIASES} aliases`);
    if (nodes > MAX_NODES) stop(reject, `has more than ${MAX_NODES} values once its aliases are written out`);
    if (depth > MAX_DEPTH) stop(reject, `is nested more than ${MAX_DEPTH} deep`);
    if (isAlias(yaml)) {
      if (!anchor)
        reject(`No anchor above is named ${quoted(yaml.source)}.`, 'Put a value that starts with "*" in quotes.');
      return anchor?.node ?? { kind: "rejected", reject };
    }
    const child = (item: unknown) => convert(item, reject, depth + 1);
    let node: Node = { kind: "rejected", reject };
    // Read as a tag, the "!" of `unless: ! test …` would vanish, and turn the test around.
    if (yaml.tag && !yaml.tag.endsWith(":str"))
      reject('YAML reads a leading "!" as a tag.', "Put the value in quotes.");
    else if (isScalar(yaml)) node = scalar(yaml, reject);
    else if (isSeq(yaml)) node = { kind: "list", items: yaml.items.map(child), reject };
    else if (isMap(yaml)) node = { kind: "map", entries: entries(yaml, child), reject };
    if (yaml.anchor) anchors.set(yaml.anchor, { node, size: nodes - before });
    return node;
  }

  function stop(reject: Reject, excess: string): void {
    reject(`The file ${excess}, which is the limit.`, 'Put what qubes share under "defaults".');
    problems.throwIfAny();
  }

  return convert(document.contents, at(0), 0);
}

function scalar({ value, type }: Scalar, reject: Reject): Node {
  const text = String(value ?? "");
  if (type === "PLAIN" && /^(|~|null|Null|NULL)$/.test(text)) return { kind: "empty", reject };
  if (type === "PLAIN" && rejectPasted(text, reject)) return { kind: "rejected", reject };
  if (!text.includes("\ufffd")) return { kind: "text", text, reject };
  reject("This value has a character that is neither UTF-8 nor UTF-16.", "Save the file as UTF-8.");
  return { kind: "rejected", reject };
}

/** With what the merge key "<<" brings in, which the map's own keys override. */
function entries(map: YAMLMap, convert: (yaml: unknown) => Node): Entry[] {
  const found = new Map<string, Entry>();
  const merged: Node[] = [];
  for (const pair of map.items) {
    const [key, value] = [convert(pair.key), convert(pair.value)];
    if (key.kind === "rejected") continue;
    if (key.kind !== "text") key.reject("A key must be a word.", 'Write "key: value".');
    else if (key.text === "<<") merged.push(...(value.kind === "list" ? value.items : [value]));
    else if (found.has(key.text)) rejectDuplicate(key.text, key.reject);
    else found.set(key.text, { key: key.text, rejectKey: key.reject, value });
  }
  for (const node of merged) {
    if (node.kind !== "map" && node.kind !== "rejected") node.reject('"<<" merges only maps.', 'Write "<<: *anchor".');
    for (const entry of node.kind === "map" ? node.entries : []) if (!found.has(entry.key)) found.set(entry.key, entry);
  }
  return [...found.values()];
}

export function rejectDuplicate(key: string, reject: Reject): void {
  reject(`Duplicate key ${quoted(key)}: it is set above already.`, "Keep one of the two.");
}
