import { readFileSync } from "node:fs";
import { join } from "node:path";
import manifest from "../../package.json";
import { sourceTime } from "../reproducible.ts";
import { type Option, SYNTAX, TOP_OPTIONS } from "./syntax.ts";

/** Fills the gaps in qvm-gpu.1.in. */
export function manPage(): string {
  const gaps: Record<string, string> = {
    DATE: new Date(sourceTime() * 1000).toISOString().slice(0, 10),
    VERSION: manifest.version,
    OPTIONS: TOP_OPTIONS.flatMap(optionLines).join("\n"),
    COMMANDS: SYNTAX.flatMap(commandLines).join("\n"),
  };
  const template = readFileSync(join(import.meta.dirname, "qvm-gpu.1.in"), "utf8");
  return template.replace(/@(\w+)@/g, (gap, name: string) => gaps[name] ?? gap);
}

function commandLines({ name, operands, description, options, examples }: (typeof SYNTAX)[number]): string[] {
  return [
    `.SS "${escaped(`${name} ${operands.replace(/[<>]/g, "").toUpperCase()}`.trim())}"`,
    escaped(description),
    ...options.flatMap(optionLines),
    ...[".PP", ".EX", ...examples.map((example) => escaped(`$ qvm-gpu ${example}`)), ".EE"],
  ];
}

function optionLines({ names, value, help }: Option): string[] {
  const flags = names.map((name) => `\\fB${escaped(name)}\\fR`).join(", ");
  return [".TP", value ? `${flags} \\fI${value.name.toUpperCase()}\\fR` : flags, sentence(help)];
}

function sentence(text: string): string {
  return escaped(`${text.charAt(0).toUpperCase()}${text.slice(1)}.`);
}

/** roff would print a hyphen and a quote that no shell takes. */
function escaped(text: string): string {
  return text.replaceAll("\\", "\\e").replaceAll("-", "\\-").replaceAll("'", "\\(aq").replace(/^\./, "\\&.");
}
