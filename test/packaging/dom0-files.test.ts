import { chmodSync, cpSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { COMMANDS } from "../../dom0-agent/cli/commands.ts";
import { DEBIAN } from "../support/qubes.ts";
import { createSim, SIM } from "../support/sim.ts";

const DIST = join(dirname(SIM), "..");
const FOLDERS = ["commands", "shared", "vendor"];
const FILES = FOLDERS.flatMap((folder) => readdirSync(join(DIST, folder)).map((name) => `${folder}/${name}`));

const textOf = (file) => readFileSync(join(DIST, file), "latin1");
const modulesIn = (file) => textOf(file).match(/(?<=^\/\/ )(dom0-agent|protocol|rpc-policy)\/\S+\.ts$/gm) ?? [];
const filesWith = (prefix) => FILES.filter((file) => modulesIn(file).some((module) => module.startsWith(prefix)));

/** A copy of the installed files to break. `command` also notes each file that is run, in `ran`. */
function install(sim) {
  const [home, list] = [join(sim.folder, "installed"), join(sim.folder, "ran")];
  cpSync(DIST, home, { recursive: true, filter: (path) => path !== dirname(SIM) });
  const spy = sim.write(
    "spy.cjs",
    `const { prototype } = require("node:module");
    const compile = prototype._compile;
    prototype._compile = function (code, path, ...rest) {
      require("node:fs").appendFileSync(${JSON.stringify(list)}, path + "\\n");
      return compile.call(this, code, path, ...rest);
    };`,
  );
  const command = (...args) => [process.execPath, "--require", spy, join(home, "qvm-gpu.cjs"), ...args];
  function ran() {
    const paths = readFileSync(list, "utf8");
    rmSync(list);
    return FILES.filter((file) => paths.includes(join(home, file)));
  }
  return { home, command, ran };
}

test("each module stands in one file, in ASCII, and no library's code is among ours", () => {
  const modules = FILES.flatMap(modulesIn);
  expect(modules).toContain("dom0-agent/boundary/untrusted.ts");
  expect(modules.filter((module, at) => modules.indexOf(module) !== at)).toEqual([]);
  for (const once of ['Symbol("untrusted")', "Failure = class"])
    expect(FILES.filter((file) => textOf(file).includes(once))).toHaveLength(1);
  expect(FILES.filter((file) => /[\x80-\xff]/.test(textOf(file)))).toEqual([]);
  const ofLibraries = FILES.filter((file) => /^\/\/ node_modules\//m.test(textOf(file)));
  expect(ofLibraries).toEqual(FILES.filter((file) => file.startsWith("vendor/")));
});

test.each([
  ["salt/", "import"],
  ["init/", "init"],
  ["boot/", "hide"],
  ["policy/", "policy"],
  ["daemon/", "daemon"],
  ["health/report/", "report"],
  ["causes/log/decode", "explain"],
])("dom0-agent/%s is only in the file of %s", (folder, command) => {
  expect(filesWith(`dom0-agent/${folder}`)).toEqual([`commands/${command}.cjs`]);
});

test("apply needs no other command's file, and what has nothing to do runs no more than it must", async () => {
  const sim = createSim();
  const { home, command, ran } = install(sim);
  async function filesRunBy(...args) {
    expect(await sim.run(command(...args))).toMatchObject({ exitCode: 0 });
    return ran();
  }
  expect(await filesRunBy("--help")).toEqual(["shared/base.cjs", "shared/command-line.cjs", "vendor/commander.cjs"]);

  const config = sim.config({ qubes: { gpu: DEBIAN } });
  const ofOthers = /^commands\/(?!apply|status)|^shared\/(health-|host-report|undo|unfinished-work)/;
  for (const file of FILES.filter((one) => ofOthers.test(one))) rmSync(join(home, file));
  const rpm = sim.write("bin/rpm", '#!/bin/sh\n: > "$0.ran"\n');
  chmodSync(rpm, 0o755);
  const withRpm = (...args) => sim.run(["sh", "-c", 'PATH=$0:$PATH exec "$@"', dirname(rpm), ...command(...args)]);
  expect(await withRpm("apply", "-c", config)).toMatchObject({ exitCode: 0 });
  expect(ran()).toContain("shared/guest.cjs");
  // This throws unless rpm has run.
  rmSync(`${rpm}.ran`);

  expect((await withRpm("apply", "-c", config, "--json")).json).toMatchObject({ changed: false });
  expect(ran().filter((file) => /guest|qrexec|execa/.test(file))).toEqual([]);
  expect(existsSync(`${rpm}.ran`)).toBe(false);
  expect(await filesRunBy("status")).toEqual([
    "commands/status.cjs",
    "shared/base.cjs",
    "shared/qubes.cjs",
    "vendor/zod.cjs",
  ]);
});

test("the loader lists no command's file under another command", () => {
  const rows = [...textOf("qvm-gpu.cjs").matchAll(/^ {2}"commands\/(\w+)\.cjs": (.*),$/gm)];
  expect(rows.map(([, name]) => name)).toEqual(COMMANDS.map(({ name }) => name));
  for (const [, name, files] of rows)
    expect(JSON.parse(files).filter((file) => /^commands\//.test(file) && !file.includes(`/${name}`))).toEqual([]);
});

test("an apply goes on when every installed file is replaced under it", async () => {
  const sim = createSim();
  const { home, command } = install(sim);
  // xl is the first program that apply runs, before it has spoken to a qube.
  const upgrade = `#!/bin/sh\nfind '${home}' -type f -exec sh -c 'for file; do echo "exit 9" > "$file"; done' - {} +\n`;
  const xl = sim.write("bin/xl", upgrade);
  chmodSync(xl, 0o755);
  const apply = command("apply", "-c", sim.config({ qubes: { gpu: DEBIAN } }));
  const { stdout } = await sim.run(["sh", "-c", 'PATH=$0:$PATH exec "$@"', dirname(xl), ...apply]);
  expect(readFileSync(join(home, "shared/guest.cjs"), "utf8")).toBe("exit 9\n");
  expect(stdout).toContain("gpu: verified");
});

test.each([
  ["shared/base.cjs", "status", 1],
  ["shared/base.cjs", "health", 3],
  ["vendor/execa.cjs", "apply", 1],
])("with %s from another build, %s does not begin", async (file, name, exitCode) => {
  const { home, command } = install(createSim());
  writeFileSync(join(home, file), textOf(file).replace(/build \w/, "build x"));
  const [node, ...args] = command(name);
  const ended = await execa(node, args, { reject: false, env: { COLUMNS: "500" } });
  expect(ended.exitCode).toBe(exitCode);
  expect(ended.stderr.replace(/[\s|]+/g, " ")).toContain(`${file} is from another version of qvm-gpu`);
});
