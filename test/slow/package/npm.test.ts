/** Outside the checkout, with the real npm and its registry. */
import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { execa } from "execa";
import { beforeAll, describe, expect, test } from "vitest";
import { DEBIAN } from "../../support/qubes.ts";
import { copySources, lacks, scratchFolder } from "../../support/release.ts";

const folder = scratchFolder();

/** As in a user's shell: without what "npm test" adds to the environment. */
const outside = {
  extendEnv: false,
  env: {
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(npm_|NODE_ENV|INIT_CWD)/.test(name))),
    PATH: process.env.PATH?.split(delimiter)
      .filter((entry) => !entry.endsWith("node_modules/.bin"))
      .join(delimiter),
    NODE_EXTRA_CA_CERTS: process.env.QVM_GPU_TEST_CA_CERTS || undefined,
    npm_config_prefer_offline: "true",
    npm_config_audit: "false",
  },
};

describe.skipIf(lacks("git"))("npm", () => {
  const sources = join(folder, "sources");
  const run = (cwd, program, ...args) => execa(program, args, { ...outside, cwd });

  beforeAll(async () => {
    await copySources(sources);
    await run(sources, "git", "init");
    await run(sources, "git", "add", ".");
    await run(sources, "git", "-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "-m", "Test");
  });

  async function expectWorkingCommands(cwd, bin) {
    const config = { version: 1, qubes: { gpu: DEBIAN } };
    writeFileSync(join(cwd, "gpu.yaml"), JSON.stringify(config));
    const apply = [join(bin, "qvm-gpu"), "apply", "-c", "gpu.yaml"];
    const { stdout } = await run(cwd, join(bin, "qvm-gpu-sim"), "--full-runtime", "--", ...apply);
    expect(stdout).toContain("gpu: verified");
  }

  test("an install from a git URL gives both commands", async () => {
    const project = join(folder, "project");
    mkdirSync(project);
    writeFileSync(join(project, "package.json"), "{}");
    await run(project, "npm", "install", `git+file://${sources}`);
    await expectWorkingCommands(project, join(project, "node_modules/.bin"));
  });

  test("the demo runs on a fresh clone, and what is packed there gives both commands", async () => {
    const { stdout } = await run(sources, "npm", "run", "demo");
    expect(stdout.match(/^\S+(?=: verified)/gm)).toEqual(["debian-13-nv", "fedora-42-nv"]);

    await run(sources, "rm", "-r", "dist");
    await run(sources, "npm", "pack", "--pack-destination", folder);
    const packed = readdirSync(folder).find((name) => name.endsWith(".tgz"));
    await run(folder, "npm", "install", "--global", "--prefix", "global", `./${packed}`);
    await expectWorkingCommands(folder, join(folder, "global/bin"));
  });
});
