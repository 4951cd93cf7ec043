/** /etc/default/grub is a shell script, so only a shell can say what it sets. */
import { hideList, OPTION } from "../host/hide-option.ts";
import { runToEnd } from "../program.ts";
import { FILES } from "./files.ts";
import { defaultsWithoutUs, type PermanentHiding, permanentLines, withPermanentHiding } from "./permanent.ts";
import { lastLines } from "./root.ts";
import { notUnderstood } from "./set-up.ts";

const PRINT_SETTINGS = `text=$(cat)
bash -n <<<"$text" || exit
. <(printf '%s\\n' "$text") >&2
for name in "\${!GRUB_@}"; do printf '%s=%s\\0' "$name" "\${!name}"; done
echo end`;

/** The list that the next grub2-mkconfig would put on the kernel line. */
export async function listOfDefaults(defaults: string | null): Promise<string[]> {
  const settings = await settingsOf(defaults);
  return hideList(
    variablesOf(settings)
      .map((name) => settings.get(name))
      .join(" "),
  );
}

/** The file with our line at its end, once a shell has shown that the line adds the option and alters nothing else. */
export async function defaultsWith(defaults: string | null, permanent: PermanentHiding): Promise<string | null> {
  const owners = defaultsWithoutUs(defaults);
  if (permanent.added.length === 0) return owners;
  const expected = await settingsOf(owners);
  const [first, second] = variablesOf(expected);
  const variable = expected.get(second)?.includes(OPTION) ? second : first;
  expected.set(
    variable,
    `${expected.get(variable) ?? ""} ${OPTION}${[...permanent.kept, ...permanent.added].join(",")}`,
  );

  const text = withPermanentHiding(defaults, permanentLines(variable, permanent));
  const found = await settingsOf(text);
  if (found.size === expected.size && [...expected].every(([name, value]) => found.get(name) === value)) return text;
  throw notUnderstood(`A line at the end of ${FILES.defaults.path} would not have its usual effect.`);
}

/** The two that make dom0's kernel line, in their order there. Each gives way to its twin for Xen. */
function variablesOf(settings: Map<string, string>): [string, string] {
  const inForce = (ending: string) => {
    const twin = `GRUB_CMDLINE_LINUX_XEN_REPLACE${ending}`;
    return settings.get(twin) ? twin : `GRUB_CMDLINE_LINUX${ending}`;
  };
  return [inForce(""), inForce("_DEFAULT")];
}

/** Run as the user. grub2-mkconfig runs the same text as root at each kernel update. */
async function settingsOf(defaults: string | null): Promise<Map<string, string>> {
  const ending = await runToEnd("bash", ["-c", PRINT_SETTINGS], defaults ?? "");
  const pairs = ending.stdout.split("\0");
  if (pairs.pop() !== "end\n") {
    throw notUnderstood(`${FILES.defaults.path} cannot be read to its end.`, lastLines(ending));
  }
  return new Map(pairs.map((pair) => [pair.slice(0, pair.indexOf("=")), pair.slice(pair.indexOf("=") + 1)]));
}
