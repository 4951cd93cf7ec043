/** What is released keeps working: its commands, flags, exit codes, JSON, config keys and printed policies. */
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { MONITOR, ROLE_QUBES, underPolicy } from "../../support/management.ts";
import { command, DEBIAN, findingsOf, GPU, lasting } from "../../support/qubes.ts";
import { lacksHistory, releasedBuild } from "../../support/released.ts";
import { createSim } from "../../support/sim.ts";

const MINE = { name: "mine", template: "debian-13-xfce", class: "standalone" };
const QUBES = {
  gpu: { ...DEBIAN, class: "standalone", cuda: "runtime", prime: true },
  mine: { devices: GPU, cuda: "runtime" },
};
const FILES = {
  CONFIG: { version: 1, qubes: QUBES },
  BAD: { version: 1, qubes: { gpu: { colour: "red" } } },
  LOG: "NVRM: Xid (PCI:0000:00:06): 79, pid=0, GPU has fallen off the bus.\n",
  PILLAR: { "nvidia-driver": { create: { one: { name: "lab", source: "debian-13-xfce", devices: GPU } } } },
};

/** One after another on one host: the exit code of the released build, the command, and the simulator's flags. */
const TOUR = [
  [0, "doctor -c CONFIG"],
  [1, "doctor -c CONFIG", "--fault no-iommu"],
  [0, "policy -c CONFIG"],
  [0, "import PILLAR"],
  [0, "explain LOG"],
  [0, "plan -c CONFIG"],
  [2, "plan -c BAD"],
  [2, "apply nobody -c CONFIG"],
  [2, "apply --no-such-flag"],
  [1, "apply mine -c CONFIG"],
  [1, "apply gpu -c CONFIG", "--fault build-failed:gpu"],
  [0, "status"],
  [0, "remove gpu --yes"],
  [137, "apply gpu -c CONFIG", "--kill-at 1:after"],
  [0, "status"],
  [0, "resume"],
  [0, "apply --yes -c CONFIG"],
  [0, "apply -c CONFIG"],
  [0, "status -c CONFIG"],
  [0, "logs gpu"],
  [0, "switch gpu --yes"],
  [1, "switch mine"],
  [0, "health"],
  [0, "report"],
  [3, "health -c BAD"],
  [1, "health gpu", "--fault newer-kernel:gpu"],
  [2, "health gpu", "--fault fallen-off-bus:gpu"],
  [1, "rollback mine"],
  [0, "rollback mine --yes"],
  [1, "remove gpu"],
  [0, "remove gpu --yes"],
  [0, "init --yes"],
];

/** Scripts branch on these values. Of any other field only the type is promised. */
const DECISIVE = /\.(version|ok|changed|status|unfinished|origin|power)$/;

describe.skipIf(lacksHistory)("the released build", () => {
  const { folder, releasedOn } = releasedBuild();

  test("has no exit code and no JSON field that today's lacks", async () => {
    const [old, today] = [releasedOn(createSim({ qubes: [MINE] })), createSim({ qubes: [MINE] })];
    for (const sim of [old, today]) await sim.hold();
    for (const [exitCode, line, flags] of TOUR) {
      const [was, is] = await Promise.all(
        [old, today].map((sim) => {
          const args = line.split(" ").map((word) => (word in FILES ? sim.write(word, FILES[word]) : word));
          return sim.qvmGpu([...args, "--json"], { flags: flags?.split(" ") });
        }),
      );
      expect(was.exitCode, `the released ${line}: ${was.stdout}`).toBe(exitCode);
      expect(is.exitCode, `${line}: ${is.stdout}`).toBe(exitCode);
      expect.soft(lostFields(was.json, is.json, exitCode), line).toEqual([]);
    }
  });

  test("has no command and no flag that today's refuses", async () => {
    const sim = createSim();
    await sim.hold();
    const helpOf = async (...args) => (await releasedOn(sim).qvmGpu([...args, "--help"])).stdout;
    const names = [
      ...(await helpOf())
        .split("Commands:")[1]
        .split("Examples:")[0]
        .matchAll(/^ {2}(\w+)/gm),
    ]
      .map(([, name]) => name)
      .filter((name) => name !== "help");
    expect(names).toHaveLength(16);
    for (const name of names) {
      const help = await helpOf(name);
      const flags = [...help.matchAll(/^ {2}(?:(-\w), )?(--[\w-]+)( <)?/gm)]
        .filter(([, , long]) => long !== "--help" && long !== "--version")
        .flatMap(([, short, long, value]) => [short, long].flatMap((flag) => (flag ? [flag, value && "1"] : [])))
        .filter(Boolean);
      expect(flags).toContain("--json");
      // The first flag that is not known is the one named, and nothing is run.
      const operand = /^Usage:.* [<[](qube|file)/.test(help) ? ["one"] : [];
      const { json } = await sim.qvmGpu([name, ...operand, ...flags, "--the-end"]);
      expect(json.findings, name).toMatchObject([{ code: "usage", message: expect.stringContaining("--the-end") }]);
    }
    for (const flag of ["--help", "-h", "help", "--version", "-V"]) expect((await sim.qvmGpu([flag])).exitCode).toBe(0);
  });

  test("has no example that today's cannot plan", async () => {
    const sim = createSim();
    await sim.hold();
    const examples = readdirSync(join(folder, "examples")).filter((file) => file.endsWith(".yaml"));
    expect(examples).not.toEqual([]);
    const outcome = ({ exitCode, qubes }) => [exitCode, qubes.map(({ name, ok }) => [name, ok])];
    for (const file of examples) {
      const plan = (build) => command(build, ["plan"], join(folder, "examples", file));
      expect(outcome(await plan(sim)), file).toEqual(outcome(await plan(releasedOn(sim))));
    }
  });

  test.each(["4.2", "4.3"])(
    "printed a policy under which today's works from a management qube on %s",
    async (release) => {
      const sim = createSim({ release, revisions_to_keep: 8, qubes: [...ROLE_QUBES, MINE] });
      await sim.hold();
      const qvmGpu = (args, options) => (args[0] === "policy" ? releasedOn(sim) : sim).qvmGpu(args, options);
      const { once } = await underPolicy({ ...sim, qvmGpu }, QUBES);
      async function ok(args, options?) {
        const result = await once(args, options);
        const why = JSON.stringify({ findings: findingsOf(result), denied: result.denied }, null, 1);
        expect(result.exitCode, `${args.join(" ")}: ${why}`).toBe(0);
        return result;
      }
      const before = lasting((await sim.state()).qubes.mine);

      await ok(["apply", "--yes"]);
      expect((await ok(["apply"])).changed).toBe(false);
      await ok(["switch", "gpu", "--yes"]);
      for (const options of [{}, { from: MONITOR }]) {
        expect((await ok(["health", "gpu"], options)).of("gpu")).toMatchObject({ status: "ok", gpus: [{}] });
      }
      await ok(["rollback", "mine", "--yes"]);
      await ok(["remove", "gpu", "--yes"]);
      const { qubes } = await sim.state();
      expect([lasting(qubes.mine), qubes.gpu]).toEqual([before, undefined]);
    },
  );
});

/** Evidence and symptoms come with a cause, and a command that succeeds need not go on warning. */
function lostFields(was, is, exitCode) {
  const mayBeEmpty = exitCode === 0 ? /\.(evidence|symptoms|qubes\[\]\.findings)\[\]/ : /\.(evidence|symptoms)\[\]/;
  const kept = new Set(fieldsOf(is));
  const hasItems = (field) => kept.has(field.slice(0, field.search(mayBeEmpty)) + mayBeEmpty.exec(field)[0]);
  return [...new Set(fieldsOf(was))].filter(
    (field) => !kept.has(field) && (!mayBeEmpty.test(field) || hasItems(field)),
  );
}

/** Each path, and each path with its type or its value. What was null may have any type now. */
function fieldsOf(value, path = "") {
  if (value === null || value === undefined) return [path];
  if (Array.isArray(value)) return [path, `${path}: array`, ...value.flatMap((item) => fieldsOf(item, `${path}[]`))];
  if (typeof value !== "object") return [path, `${path}: ${DECISIVE.test(path) ? value : typeof value}`];
  return [path, ...Object.entries(value).flatMap(([key, inner]) => fieldsOf(inner, `${path}.${key}`))];
}
