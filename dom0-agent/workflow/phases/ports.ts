import { endsOf, portRules } from "../../../rpc-policy/ports.ts";
import { type Finding, finding } from "../../causes/finding.ts";
import type { Spec } from "../../config/spec.ts";
import { journalledQubes } from "../../journal/journal.ts";
import { addPortRules, removePortRules } from "../../machine/ports.ts";
import { inDom0 } from "../../places.ts";
import { listQubes } from "../../qubes/list.ts";
import type { Phase } from "../run.ts";

/** A way that the config no longer lists is closed first, whatever becomes of the rest of the run. */
export const portsClosed: Phase = {
  name: "ports",
  isRare: true,
  async *changes({ qube, spec }) {
    if (!inDom0()) return;
    const wanted = portRules(spec);
    // A qube that was renamed has left rules under its old name.
    const existing = wanted.length > 0 ? (await listQubes()).map(({ name }) => name) : undefined;
    yield* removePortRules(
      spec,
      ({ server }, rule) => (server === qube.name ? !wanted.includes(rule) : existing?.includes(server) === false),
      qube.context,
    );
  },
};

export const portsOpened: Phase = {
  name: "ports",
  isRare: true,
  async *changes({ qube, spec, reporter }) {
    const rules = portRules(spec);
    if (rules.length === 0) return;
    if (!inDom0()) reporter.warn(forDom0(spec, rules));
    const isNews =
      !inDom0() ||
      (yield* addPortRules(qube.context.isPlan ? rules : await ofLivingClients(rules), qube.context)) ||
      !qube.entry.verified;
    if (isNews && !qube.context.isPlan) reporter.warn(forClients(spec));
  },
};

/** A spec from the journal may list a qube that has been removed since. One that this run is to make has an entry. */
async function ofLivingClients(rules: string[]): Promise<string[]> {
  const living = [...(await listQubes()).map(({ name }) => name), ...journalledQubes()];
  return rules.filter((rule) => living.includes(endsOf(rule)?.client ?? ""));
}

function forDom0({ name }: Spec, rules: string[]): Finding {
  return finding("ports-by-hand", {
    message: `A management qube can neither write dom0's policy nor see whether it opens the ports of ${name}.`,
    fix: ['dom0\'s policy needs these lines. "qvm-gpu policy" prints them with the rest:', ...rules].join("\n"),
  });
}

function forClients({ name, ports = [] }: Spec): Finding {
  const commands = ports.map(({ port, from }) => `qvm-connect-tcp ${port}:${name}:${port}    # in ${from.join(", ")}`);
  const fix = `While ${name} runs, type this in the client. The port is then on its localhost, and on its other interfaces, until it shuts down:`;
  return finding("ports-to-connect", { qube: name, fix: [fix, ...commands].join("\n") });
}
