/** Runs commands from a management qube, under the policy that `qvm-gpu policy` prints. */
import { existsSync, mkdirSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { decide } from "../../simulator/policy/decide.ts";
import { parsePolicy } from "../../simulator/policy/parse.ts";
import { command, findingsOf } from "./qubes.ts";

const MANAGER = "gpu-mgmt";
export const MONITOR = "gpu-monitor";
export const ROLE_QUBES = [MANAGER, MONITOR].map((name) => ({ name, template: "fedora-43-xfce", running: true }));

export async function underPolicy(sim, qubes) {
  const config = sim.config({ qubes });
  const { policy } = await command(sim, ["policy"], config);
  const rules = policy.split("\n").filter((line) => /^\w/.test(line));
  const withheld = new Set();
  const needed = new Set();
  const trace = join(sim.folder, "trace.jsonl");

  const quick = withQuickCalls(sim);

  const tags = (name) => (qubes[name]?.source ? [`created-by-${MANAGER}`] : []);
  const parsed = rules.map((rule) => parsePolicy(["one.policy"], () => `${rule}\n`));
  /** The rules that would each allow a traced call. */
  function rulesFor({ method, service = method, argument = "", qube }, source) {
    const host = new Map(["dom0", source, qube].map((name) => [name, { type: "", tags: tags(name), running: true }]));
    const question = { service, argument: `+${argument}`, source, target: qube };
    return rules.filter((_, index) => decide(parsed[index], host, question).outcome === "allow");
  }

  async function once(args, { from = MANAGER, flags = [], without = withheld } = {}) {
    rmSync(trace, { force: true });
    const file = sim.write("printed.policy", `${rules.filter((rule) => !without.has(rule)).join("\n")}\n`);
    const result = await command(quick, args, config, ["--from", from, "--policy", file, "--trace", trace, ...flags]);
    const calls = sim.trace(trace).filter((call) => "allowed" in call);
    for (const call of calls) call.rules = rulesFor(call, from);
    for (const call of calls) if (call.allowed && call.rules.length === 1) needed.add(call.rules[0]);
    return { ...result, denied: calls.filter(({ allowed }) => !allowed) };
  }

  /** A withheld rule must fail the first command that needs it, by name. It is then put in, and the command run again. */
  async function run(args, options?) {
    for (;;) {
      const result = await once(args, options);
      const missed = result.denied.find((call) => call.rules.some((rule) => withheld.has(rule)));
      if (!missed) {
        if (options?.from !== MONITOR) expect(result.denied, args.join(" ")).toEqual([]);
        return result;
      }
      const [rule] = missed.rules;
      const fixes = findingsOf(result).map(({ fix }) => fix);
      expect(result.exitCode, `${args.join(" ")} without ${rule}`).not.toBe(0);
      expect(fixes.join("\n"), `${args.join(" ")} without ${rule}`).toMatch(
        new RegExp(`^${rule.split(" ")[0]} \\S+ ${options?.from ?? MANAGER} ${missed.qube} allow `, "m"),
      );
      withheld.delete(rule);
    }
  }

  return { rules, withheld, needed, once, run };
}

/** Each Admin API call is a process, and a run makes hundreds. Perl starts many times faster than Node. */
function withQuickCalls(sim) {
  if (!existsSync("/usr/bin/perl")) return sim;
  const bin = join(sim.folder, "bin");
  mkdirSync(bin);
  symlinkSync(join(import.meta.dirname, "quick-client-vm"), join(bin, "qrexec-client-vm"));
  return {
    qvmGpu: (args, options) => sim.run(["sh", "-c", 'PATH="$0:$PATH" exec qvm-gpu "$@"', bin, ...args], options),
  };
}
