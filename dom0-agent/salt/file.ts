/** A file of Salt's is Jinja that gives YAML, and gives each qube its own. */
import { readText } from "../config/files.ts";
import { collectProblems, type Problems } from "../config/problems.ts";
import { type Node, readTree } from "../config/tree.ts";
import { parseJinja } from "./jinja/parse.ts";
import { render } from "./jinja/render.ts";

export interface View {
  tree: Node;
  variables: Map<string, Node>;
}

export interface SaltFile {
  problems: Problems;
  viewOf(qube: string): View;
  /** The names that the views so far compared grains['id'] with. */
  mentioned: Set<string>;
}

/** The id of a qube that no file names. */
export const STRANGER = "(any other qube)";

export function readSaltFile(path: string): SaltFile {
  const problems = collectProblems(path);
  const source = readText(path);
  const renderer = /^#!(.*)/.exec(source)?.[1];
  if (renderer !== undefined && !/^\s*(jinja\s*\|\s*)?yaml\s*$/.test(renderer)) {
    problems.at(1, 1)("This file names a renderer other than Jinja and YAML.", "Write its values out as plain YAML.");
    throw problems.failure();
  }
  const statements = parseJinja(source, problems);
  const mentioned = new Set<string>();
  const trees = new Map<string, Node>();
  return {
    problems,
    mentioned,
    viewOf(id) {
      const variables = new Map<string, Node>();
      const { text, origins } = render(statements, { id, variables, mentioned });
      const at: Problems["at"] = (line, column) => problems.at(origins[line - 1] ?? line, column);
      const tree = trees.get(text) ?? readTree(text, { ...problems, at });
      trees.set(text, tree);
      return { tree, variables };
    },
  };
}
