type Options = { words: string[]; has(...names: string[]): boolean; all(...names: string[]): string[] };

/** Splits a command line. `valued` names the options that take the next word; any takes "=VALUE". */
export function parseOptions(args: string[], valued: string[] = []): Options {
  const words: string[] = [];
  const given: { name: string; value: string }[] = [];
  const rest = [...args];
  for (let arg = rest.shift(); arg !== undefined; arg = rest.shift()) {
    const [name = "", ...value] = arg.split("=");
    if (arg === "--") words.push(...rest.splice(0));
    else if (!arg.startsWith("-")) words.push(arg);
    else if (valued.includes(arg)) given.push({ name, value: rest.shift() ?? "" });
    else given.push({ name, value: value.join("=") });
  }
  const all = (...names: string[]) => given.filter(({ name }) => names.includes(name)).map(({ value }) => value);
  return { words, all, has: (...names) => all(...names).length > 0 };
}

/** For the value of an option that gives a format. */
export const expandEscapes = (format: string) => format.replaceAll("\\t", "\t").replaceAll("\\n", "\n");
