/** Reads qrexec policy files. One bad line spoils them all. */
import { basename } from "node:path";

export type Rule = {
  service: string;
  argument: string;
  source: string;
  target: string;
  action: string;
  parameters: Record<string, string>;
  /** FILE:LINE */
  place: string;
};

export type Policy = { rules: Rule[] } | { outcome: "deny" | "syntax error"; message: string };
type Read = (name: string) => string | undefined;

class BadLine extends Error {}

const MAX_INCLUDE_DEPTH = 16;

const PARAMETERS = new Map([
  ["allow", ["target", "user", "notify", "autostart"]],
  ["ask", ["target", "default_target", "user", "notify", "autostart"]],
  ["deny", ["notify"]],
]);

/** The tokens with an @ that each place takes. A name goes anywhere. */
const TOKENS = {
  source: /^@(adminvm|anyvm|(tag|type|dispvm):.*)$/,
  target: /^@(adminvm|anyvm|default|dispvm|(tag|type|dispvm):.*)$/,
  redirect: /^@(adminvm|dispvm|dispvm:[^@]+)$/,
};

export function parsePolicy(names: string[], read: Read): Policy {
  const files = names.filter((name) => name.endsWith(".policy") && !name.startsWith(".")).sort();
  const misnamed = files.find((name) => /[^0-9a-z_.-]/.test(name));
  if (misnamed) return { outcome: "deny", message: `invalid filename: ${misnamed}` };
  try {
    return { rules: files.flatMap((name) => parseFile(name, read, 0)) };
  } catch (error) {
    if (error instanceof BadLine) return { outcome: "syntax error", message: error.message };
    throw error;
  }
}

function parseFile(name: string, read: Read, depth: number): Rule[] {
  return (read(name) ?? "").split("\n").flatMap((line, index) => {
    const place = `${basename(name)}:${index + 1}`;
    const words: string[] = line.match(/\S+/g) ?? [];
    const [first = "#", included = ""] = words;
    if (first.startsWith("#")) return [];
    if (!first.startsWith("!")) return [parseRule(words, place)];
    check(first === "!include" && words.length === 2, place, "invalid directive");
    check(read(included) !== undefined && depth < MAX_INCLUDE_DEPTH, place, `not a file: ${included}`);
    return parseFile(included, read, depth + 1);
  });
}

function parseRule(words: string[], place: string): Rule {
  const [service = "", argument = "", source = "", target = "", action, ...given] = words;
  check(action, place, "wrong number of fields");
  const known = PARAMETERS.get(action);
  check(known, place, `invalid action: ${action}`);
  checkCharacters("service", service, /[^\w.-]/g, place);
  check(argument === "*" || argument.startsWith("+"), place, `argument '${argument}' does not start with +`);
  checkCharacters("argument", argument, /[^\w.+-]/g, place);
  check(service !== "*" || argument === "*", place, "only * argument allowed for * service");
  checkToken("source", source, place);
  checkToken("target", target, place);

  const parameters: Record<string, string> = {};
  for (const word of given) {
    const [, key, value = ""] = /^([^=]+)=(.*)$/.exec(word) ?? [];
    check(key, place, `invalid action parameter syntax: '${word}'`);
    check(!Object.hasOwn(parameters, key), place, `parameter given twice: '${key}'`);
    const title = action.replace(/^./, (letter) => letter.toUpperCase());
    check(known.includes(key), place, `invalid parameters for action ${title}: ['${given.join("', '")}']`);
    if (key.endsWith("target")) checkToken("redirect", value, place);
    const isSwitch = key === "autostart" || key === "notify";
    check(!isSwitch || /^(yes|no)$/.test(value), place, `'${key}' is '${value}', but can be only 'yes' or 'no'`);
    parameters[key] = value;
  }
  const isAimless = action === "allow" && target === "@default" && !parameters.target;
  check(!isAimless, place, "allow action for @default rule must specify target= option");
  return { service, argument, source, target, action, parameters, place };
}

function checkCharacters(field: string, text: string, forbidden: RegExp, place: string): void {
  const found = text === "*" ? [] : [...new Set(text.match(forbidden))].sort();
  const tuple = `('${found.join("', '")}'${found.length === 1 ? "," : ""})`;
  check(found.length === 0, place, `${field} '${text}' contains invalid characters: ${tuple}`);
}

function checkToken(field: keyof typeof TOKENS, token: string, place: string): void {
  check(!/^@\w+:$/.test(token), place, `invalid empty ${token} token: '${token}'`);
  const isName = !token.startsWith("@") && !(field === "redirect" && token === "*");
  check(isName || TOKENS[field].test(token), place, `invalid ${field} token: '${token}'`);
}

function check(isValid: unknown, place: string, problem: string): asserts isValid {
  if (!isValid) throw new BadLine(`${place}: ${problem}`);
}
