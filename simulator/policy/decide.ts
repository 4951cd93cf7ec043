import type { Policy, Rule } from "./parse.ts";

export type Qubes = Map<string, { type: string; tags: string[]; running: boolean }>;
/** The argument starts with its plus sign. */
type Question = { service: string; argument: string; source: string; target: string };

export type Decision =
  | { outcome: "allow"; target: string; user: string; autostart: boolean; rule: string }
  | { outcome: "ask"; target: string | null; user: string; choices: string[]; rule: string }
  | { outcome: "deny" | "syntax error"; message: string };

/** The first rule that matches decides. */
export function decide(policy: Policy, qubes: Qubes, question: Question): Decision {
  if (!("rules" in policy)) return policy;
  const deny = (message: string): Decision => ({ outcome: "deny", message });
  const { service, argument, source } = question;
  const named = nameOf(question.target);
  const asked = qubes.has(named) ? named : "@default";
  const rules = policy.rules.filter(
    (rule) =>
      [service, "*"].includes(rule.service) &&
      [argument, "*"].includes(rule.argument) &&
      matches(rule.source, source, qubes),
  );
  const ruleFor = (target: string): Rule | undefined => rules.find((rule) => matches(rule.target, target, qubes));

  const rule = ruleFor(asked);
  if (!rule) return deny("no matching rule found");
  const { place, action, parameters } = rule;
  if (action === "deny") return deny(`denied by policy ${place}`);
  const user = parameters.user ?? "DEFAULT";
  if (action === "ask") {
    const offered = [...qubes.keys()].filter((name) => name !== source && (ruleFor(name)?.action ?? "deny") !== "deny");
    const choices = parameters.target ? [nameOf(parameters.target)] : offered.sort();
    return { outcome: "ask", target: parameters.default_target ?? null, user, choices, rule: place };
  }

  const target = nameOf(parameters.target ?? asked);
  if (target === "@default") {
    return deny(`policy define 'allow' action at ${place} but no target is specified by caller or policy`);
  }
  if (target === source) return deny("loopback qrexec connection not supported");
  const autostart = parameters.autostart !== "no";
  if (!autostart && !qubes.get(target)?.running) {
    return deny(`target ${target} is denied because it would require autostart`);
  }
  return { outcome: "allow", target, user, autostart, rule: place };
}

function nameOf(token: string): string {
  return token === "@adminvm" ? "dom0" : token;
}

function matches(token: string, name: string, qubes: Qubes): boolean {
  if (token === "*" || nameOf(token) === name) return true;
  if (name === "dom0") return false;
  const { type, tags = [] } = qubes.get(name) ?? {};
  return token === "@anyvm" || token === `@type:${type}` || tags.some((tag) => token === `@tag:${tag}`);
}
