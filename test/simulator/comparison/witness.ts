/** Takes a guest through a story, and writes down what it shows. */
import { frame } from "../../../protocol/framing.ts";

/** As the agent sets it for its tools. */
const ENVIRONMENT = { PATH: "/usr/sbin:/usr/bin", HOME: "/root", LC_ALL: "C", DEBIAN_FRONTEND: "noninteractive" };

const PROBES = [
  ["system"],
  ["gpus"],
  ["modinfo", { kernel: "running" }],
  ["modinfo", { kernel: "next" }],
  ["loadedModule"],
  ["cuda"],
  ["smi"],
  ["glxinfo", { offload: false }],
  ["glxinfo", { offload: true }],
  ["guiLog"],
  ["containers", { engine: "docker" }],
];

/**
 * Either kind of `guest` has: admin(method, payload), run(argv, env), read(path), write(path, text), health(input),
 * qvmGpu(args, keys), and under(fault, work), which does the work under that fault or its real counterpart.
 */
export async function witness(guest, { isMinimal, parts }) {
  const seen = {};
  let chapter = "";
  function see(name, value) {
    seen[`${chapter}: ${name}`] = value;
  }
  const run = (command, env = {}) =>
    guest.run(typeof command === "string" ? command.split(" ") : command, { ...ENVIRONMENT, ...env });
  async function apply(keys) {
    const { exitCode, stdout } = await guest.qvmGpu(["apply", "--verify", "--yes", "--json"], keys);
    const [{ boots, phases, findings }] = JSON.parse(stdout).qubes;
    const changes = phases.flatMap(({ name, changes }) => changes.map((change) => `${name}: ${change}`));
    return { exitCode, boots, changes, findings: findings.map(({ code }) => code) };
  }

  const eyes = {
    run,
    see,
    under: guest.under,
    read: guest.read,
    write: guest.write,
    chapter(name) {
      chapter = name;
    },
    seeTool: async (command, { as = command, env = {} } = {}) => see(as, await run(command, env)),
    async seeFiles(...paths) {
      for (const path of paths) see(path, { text: await guest.read(path) });
    },
    async seeProbes() {
      // The real minimal guest has no X server, where Qubes' has one.
      const probes = PROBES.filter(([name]) => !isMinimal || name !== "glxinfo");
      const requests = probes.map(([name, args = {}], index) => ({ v: 1, id: index + 1, verb: "probe", name, args }));
      const output = await guest.health(requests.map(frame).join(""));
      const replies = output.match(/(?<=^qvm-gpu ).*/gm).map((body) => JSON.parse(body));
      for (const { id, name, args } of requests) {
        see(["probe", name, ...Object.values(args)].join(" "), replies.findLast((reply) => reply.id === id).value);
      }
    },
    apply,
    seeApply: async (keys) => see("apply", await apply(keys)),
  };

  if (!isMinimal) {
    await guest.admin("admin.vm.property.Set+virt_mode", "hvm");
    await guest.admin("admin.vm.property.Set+kernel", "");
  }
  await guest.admin("admin.vm.Start");
  for (const part of parts) await part(eyes);
  return seen;
}
