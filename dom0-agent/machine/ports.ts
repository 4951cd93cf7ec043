/** Changes the rules of `ports`. One bad line would stop every qrexec call on the host, so only our own are written. */
import { endsOf, portRules } from "../../rpc-policy/ports.ts";
import { plainText } from "../boundary/plain-text.ts";
import { failure, finding } from "../causes/finding.ts";
import { findingsOf } from "../causes/findings-of.ts";
import type { Spec } from "../config/spec.ts";
import { PORT_POLICY, portPolicyText, readPortPolicy } from "../host/port-policy.ts";
import { readStateFile, removeStateFile, statePath, writeDurably } from "../journal/state-files.ts";
import { inDom0, sysPath } from "../places.ts";
import type { Changes } from "./change.ts";
import type { CommandContext } from "./handle.ts";

/** As Qubes' own policy files: its tools read them as dom0's user. */
const POLICY_MODE = 0o664;

type Ends = NonNullable<ReturnType<typeof endsOf>>;

/** Returns whether any rule was missing. */
export async function* addPortRules(rules: string[], context: CommandContext): Changes<boolean> {
  const present = readPortPolicy();
  const missing = rules.filter((rule) => !present.includes(rule));
  for (const what of missing) yield { what, make: async () => rewrite(missing, [], context) };
  return missing.length > 0;
}

/** With them go the lines that are not in our form: each might open a way that the config does not list. */
export async function* removePortRules(
  { name, ports }: Spec,
  isUnwanted: (ends: Ends, rule: string) => boolean,
  context: CommandContext,
): Changes {
  const lines = readPortPolicy();
  if (!ports?.length && !lines.some((line) => line.split(/[\s=]/).includes(name))) return;
  const unwanted = lines.filter((line) => {
    const ends = endsOf(line);
    return !ends || isUnwanted(ends, line);
  });
  for (const line of unwanted)
    yield { what: `remove the rule ${plainText(line)}`, sign: "-", make: async () => rewrite([], unwanted, context) };
}

/** For a qube that we are done with. One that is deleted goes as a client too: a later qube could take its name. */
export async function* closePorts(spec: Spec, context: CommandContext, { isDeleted = false } = {}): Changes {
  const { name } = spec;
  if (inDom0())
    return yield* removePortRules(
      spec,
      ({ client, server }) => server === name || (isDeleted && client === name),
      context,
    );
  const rules = portRules(spec);
  const message = `The ports of ${name} may still be open: a management qube cannot change dom0's policy.`;
  const fix = ["In dom0, take these lines out of /etc/qubes/policy.d:", ...rules].join("\n");
  if (rules.length > 0) context.warn(finding("ports-by-hand", { message, fix }));
}

/** One rename makes all the changes of a batch. It reads the file anew, since other qubes of this run share it. */
function rewrite(added: string[], removed: string[], context: CommandContext): void {
  const [path, present] = [sysPath(PORT_POLICY), readPortPolicy()];
  if (added.every((rule) => present.includes(rule)) && !removed.some((rule) => present.includes(rule))) return;
  if (!present.every(endsOf)) keepCopy(path, context);
  const rules = [...new Set([...present, ...added])].filter((rule) => endsOf(rule) && !removed.includes(rule));
  try {
    if (rules.length === 0) removeStateFile(path);
    else writeDurably(path, portPolicyText(rules), POLICY_MODE);
  } catch (error) {
    throw failure("ports-unwritable", { message: `dom0's policy is as it was. ${findingsOf(error)[0]?.message}` });
  }
}

function keepCopy(path: string, context: CommandContext): void {
  const copy = statePath("edited-ports.txt");
  writeDurably(copy, (readStateFile(copy) ?? "") + readStateFile(path));
  const message = `${PORT_POLICY} had lines that qvm-gpu did not write, and they were taken out. They are kept in ${copy}.`;
  context.warn(finding("ports-edited", { message }));
}
