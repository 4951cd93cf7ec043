/** The packages themselves, through the real rpm and tar. The tests of each block build on one another. */
import * as fs from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { execa } from "execa";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { librariesOf } from "../../../dom0-agent/guest/runtime.ts";
import { version } from "../../../package.json";
import { buildRelease, CHECKOUT, copySources, lacks, lacksCondaForge, scratchFolder } from "../../support/release.ts";
import { createSim } from "../../support/sim.ts";
import { makeScratchRoot, QUBES_GID } from "./scratch-root.ts";

const folder = scratchFolder();
const read = (...path) => fs.readFileSync(join(...path), "utf8");
const checkNode = (args, options = {}) =>
  execa("npm", ["run", "--silent", "check-node", "--", ...args], { cwd: CHECKOUT, reject: false, ...options });

describe.skipIf(lacks("rpm", "rpmbuild", "git") || lacksCondaForge)("a release", () => {
  const copy = join(folder, "another place");
  const unpacked = join(folder, `qvm-gpu-${version}`);
  const PATH = join(folder, "path");
  let release;

  beforeAll(async () => {
    fs.chmodSync(folder, 0o755);
    release = await buildRelease(join(folder, "release"));
    await execa("tar", ["-xf", release.tarball, "-C", folder]);
    await copySources(copy);
    for (const name of ["node_modules", ".git"]) fs.symlinkSync(join(CHECKOUT, name), join(copy, name));
    fs.mkdirSync(PATH);
    for (const name of fs.readdirSync("/usr/bin").filter((one) => !/^(node|qvm-gpu)/.test(one))) {
      fs.symlinkSync(join("/usr/bin", name), join(PATH, name));
    }
  });

  test("has the same bytes when it is built later, elsewhere, and with another umask", async () => {
    const env = { TZ: "Asia/Tokyo" };
    await execa("sh", ["-c", "umask 077 && npm run package"], { cwd: copy, env });
    expect(read(copy, "release/SHA256SUMS")).toBe(read(release.folder, "SHA256SUMS"));
    const { stdout } = await execa("sha256sum", ["--check", "--strict", "SHA256SUMS"], { cwd: release.folder });
    expect(stdout.match(/: OK$/gm)).toHaveLength(2);
  });

  test("has the licence of each library in its bundles, and of no other", async () => {
    const { stdout } = await execa("grep", [
      "-rhoP",
      "--include=*.cjs",
      "^// .*node_modules/\\K(@[^/]+/)?[^/]+",
      unpacked,
    ]);
    const licensed = read(unpacked, "share/licenses/qvm-gpu/LICENSE.libraries").match(/(?<=^==== )\S+/gm);
    expect(new Set(licensed)).toEqual(new Set(stdout.split("\n")));
    expect(read(unpacked, "share/licenses/qvm-gpu/LICENSE.node")).toContain("Node.js");
  });

  test("has a long-term release of Node, with the libraries that it loads and no others", async () => {
    const lib = join(unpacked, "lib/qvm-gpu");
    expect((await execa(join(lib, "node"), ["-p", "typeof process.release.lts"])).stdout).toBe("string");
    const loaded = (await librariesOf(join(lib, "node"))).map(([path, source]) => [path, fs.realpathSync(source)]);
    const brought = fs.readdirSync(join(lib, "lib")).map((name) => [`lib/${name}`, join(lib, "lib", name)]);
    expect(Object.fromEntries(loaded)).toEqual(Object.fromEntries(brought));
  });

  test("check-node accepts its Node, as a folder and as a list, and names each change to it", async () => {
    const lib = join(folder, "changed");
    fs.cpSync(join(unpacked, "lib/qvm-gpu"), lib, { recursive: true });
    const input = (await execa("sh", ["-c", "sha256sum node lib/*"], { cwd: lib })).stdout;
    expect(await checkNode(["-"], { input })).toMatchObject({ exitCode: 0, stdout: expect.stringContaining(": 18.") });
    expect(await checkNode(["-"], { input: "" })).toMatchObject({ exitCode: 1 });

    fs.appendFileSync(join(lib, "lib/libcrypto.so.3"), "x");
    fs.renameSync(join(lib, "lib/libz.so.1"), join(lib, "lib/libc.so.6"));
    const { exitCode, stderr } = await checkNode([lib]);
    expect([exitCode, ...stderr.split("\n  ").slice(1)]).toEqual([
      1,
      "lib/libcrypto.so.3 differs",
      "lib/libz.so.1 is missing",
      "lib/libc.so.6 does not belong to it",
    ]);
  });

  test("its Node, when it runs a build from npm, goes into a qube with its libraries", async () => {
    const sim = createSim();
    const config = sim.config({ qubes: { gpu: { source: "debian-13-xfce", devices: [], cuda: "runtime" } } });
    const command = [join(unpacked, "lib/qvm-gpu/node"), join(CHECKOUT, "dist/qvm-gpu.cjs"), "apply", "-c", config];
    expect(await sim.run(command, { flags: ["--full-runtime"] })).toMatchObject({ exitCode: 0 });
    const { root } = (await sim.state()).qubes.gpu.folders;
    expect(await checkNode([join(root, "usr/lib/qvm-gpu")])).toMatchObject({ exitCode: 0 });
  });

  describe("with --runtime", () => {
    async function archiveOf(name, node) {
      fs.cpSync(node, join(folder, name, "bin/node"), { dereference: true });
      fs.writeFileSync(join(folder, name, "LICENSE"), `The licence of ${name}`);
      await execa("tar", ["-cf", `${name}.tar`, name], { cwd: folder });
      return join(folder, `${name}.tar`);
    }

    test("holds that archive's Node alone", async ({ skip }) => {
      skip((await librariesOf(process.execPath)).length > 0, "This machine's Node is not one file.");
      const archive = await archiveOf("node-own", process.execPath);
      const { tarball } = await buildRelease(join(folder, "own"), ["tarball", "--runtime", archive]);
      await execa("tar", ["-xf", tarball, "--strip-components=1"], { cwd: join(folder, "own") });
      expect((await execa(join(folder, "own/bin/qvm-gpu"), ["--version"])).stdout).toBe(version);
      expect(read(folder, "own/share/licenses/qvm-gpu/LICENSE.node")).toBe("The licence of node-own");
      expect(await checkNode([join(folder, "own/lib/qvm-gpu"), "--runtime", archive])).toMatchObject({ exitCode: 0 });
      expect((await checkNode([join(folder, "own/lib/qvm-gpu")])).stderr).toContain("node differs");
    });

    test("refuses what is no archive, one without Node, and a Node that is not one file", async () => {
      const lacking = await archiveOf("node-lacking", join(unpacked, "lib/qvm-gpu/node"));
      for (const [archive, why] of [
        [release.rpm, "cannot be unpacked"],
        [release.tarball, "has no bin/node"],
        [lacking, "as one file"],
      ]) {
        await expect(buildRelease(join(folder, "refused"), ["tarball", "--runtime", archive])).rejects.toThrow(why);
      }
    });
  });

  describe("the tarball's installer", () => {
    const prefix = join(folder, "usr local");
    const install = (...args) => execa(join(unpacked, "install"), args, { env: { PATH }, reject: false });
    const filesIn = async (cwd) => (await execa("find", [".", "-type", "f"], { cwd })).stdout.split("\n").sort();

    test("installs every file, and drops those of an earlier version", async () => {
      fs.mkdirSync(join(prefix, "lib/qvm-gpu"), { recursive: true });
      fs.writeFileSync(join(prefix, "lib/qvm-gpu/earlier.cjs"), "");
      expect(await install(prefix)).toMatchObject({ stdout: `qvm-gpu ${version} is installed in ${prefix}.` });
      expect(await filesIn(prefix)).toEqual((await filesIn(unpacked)).filter((file) => file !== "./install"));
    });

    test("refuses to overwrite itself, and a flag that it does not know", async () => {
      expect(await install(unpacked)).toMatchObject({ exitCode: 1, stderr: expect.stringContaining("runs as it is") });
      expect(await install("--prefix")).toMatchObject({ exitCode: 1, stderr: expect.stringContaining("Usage") });
    });

    test("removes its own files and no others", async () => {
      fs.writeFileSync(join(prefix, "bin/other"), "");
      await install("--remove", prefix);
      expect(await filesIn(prefix)).toEqual(["./bin/other"]);
    });
  });

  describe.skipIf(process.getuid?.() !== 0 || lacks("setpriv", "systemctl"))("the RPM", () => {
    const root = join(folder, "root");
    const [config, state] = [join(root, "etc/qvm-gpu/config.yaml"), join(root, "var/lib/qvm-gpu")];
    const policy = join(root, "etc/qubes/policy.d/90-qvm-gpu.policy");
    const wanted = join(root, "etc/systemd/system/multi-user.target.wants/qvm-gpu.service");
    const isEnabled = () => fs.lstatSync(wanted, { throwIfNoEntry: false }) !== undefined;
    const usersFiles = async () =>
      (await execa("find", [config, state, "-type", "f", "-exec", "sha256sum", "{}", "+"])).stdout;
    const ROOT = [];
    const USER = ["--reuid=61001", "--regid=61001", `--groups=${QUBES_GID}`];
    let dom0;
    let simulator;
    let env;

    const alone = { extendEnv: false, cwd: folder, reject: false };
    async function qvmGpu(who, ...args) {
      const { stdout, stderr, exitCode } = await execa(
        "setpriv",
        [...who, "qvm-gpu", ...args, "-c", config, "--json"],
        {
          ...alone,
          env,
        },
      );
      expect(exitCode, stdout + stderr).toBe(0);
      return JSON.parse(stdout);
    }

    beforeAll(async () => {
      dom0 = await makeScratchRoot(root);
    });
    afterAll(async () => {
      simulator?.stdin.end();
      await simulator;
    });

    test("is refused outside dom0", async () => {
      expect((await dom0.rpm("-U", release.rpm)).stderr).toContain("qubes-core-dom0 >= 4.2 is needed");
    });

    test("installs, enables and starts the daemon, and leaves the simulator out", async () => {
      expect(await dom0.rpm("-U", "--nodeps", release.rpm)).toMatchObject({ exitCode: 0 });
      expect([isEnabled(), dom0.requests()]).toEqual([true, ["start qvm-gpu.service"]]);
      expect(fs.statSync(state)).toMatchObject({ uid: 0, gid: QUBES_GID, mode: 0o42770 });
      expect(fs.statSync(join(config, ".."))).toMatchObject({ uid: 0, gid: QUBES_GID, mode: 0o42775 });
      expect((await dom0.rpm("-ql", "qvm-gpu")).stdout).not.toMatch(/\/sim\/|qvm-gpu-sim/);
      expect(await dom0.rpm("-V", "--nodeps", "qvm-gpu")).toMatchObject({ exitCode: 0, stdout: "" });
    });

    test("does the main job with no other Node, through a link, for root and the user in turn", async () => {
      fs.symlinkSync("../root/usr/bin/qvm-gpu", join(PATH, "qvm-gpu"));
      // The host is the user's, so that both can reach it. It lasts until its input ends.
      const hold = ["--full-runtime", "--", "sh", "-c", "env && echo && cat"];
      simulator = execa("setpriv", [...USER, join(unpacked, "bin/qvm-gpu-sim"), ...hold], { ...alone, env: { PATH } });
      env = {};
      for await (const line of createInterface(simulator.stdout)) {
        if (line === "") break;
        env[line.replace(/=.*/, "")] = line.replace(/^\w+=/, "");
      }
      env.QVM_GPU_STATE_DIR = state;

      await qvmGpu(ROOT, "init", "--yes");
      await qvmGpu(USER, "init", "--yes", "--force");
      const [template, app] = (await qvmGpu(ROOT, "plan")).qubes.map(({ name }) => name);
      expect(await qvmGpu(ROOT, "apply", template)).toMatchObject({ changed: true });
      expect(await qvmGpu(USER, "apply", app, "--verify")).toMatchObject({ changed: true });
      expect(await qvmGpu(ROOT, "apply")).toMatchObject({ changed: false });
      expect((await qvmGpu(USER, "logs", template)).qubes[0].lines).not.toEqual([]);
    });

    test("an upgrade keeps config, journal, an edited policy and a disabled daemon", async () => {
      await execa("npm", ["pkg", "set", "version=99.0.0-rc.1"], { cwd: copy });
      fs.appendFileSync(join(copy, "rpc-policy/90-qvm-gpu.policy"), "# newer\n");
      const newer = await buildRelease(join(folder, "newer"), ["rpm"], { cwd: copy });
      fs.appendFileSync(policy, "# mine\n");
      const link = fs.readlinkSync(wanted);
      fs.rmSync(wanted);
      const before = await usersFiles();

      expect(await dom0.rpm("-U", "--nodeps", newer.rpm)).toMatchObject({ exitCode: 0 });
      expect([isEnabled(), dom0.requests()]).toEqual([false, ["try-restart qvm-gpu.service"]]);
      expect(await usersFiles()).toBe(before);
      expect(read(policy)).toContain("# mine");
      expect((await execa("qvm-gpu", ["--version"], { ...alone, env })).stdout).toBe("99.0.0-rc.1");
      expect((await qvmGpu(USER, "status")).qubes).toMatchObject([{ status: "verified" }, { status: "verified" }]);
      fs.symlinkSync(link, wanted);
    });

    test("a removal stops and disables the daemon, and leaves only what is the user's", async () => {
      const before = await usersFiles();
      expect(await dom0.rpm("-e", "qvm-gpu")).toMatchObject({ exitCode: 0 });
      expect([isEnabled(), dom0.requests()]).toEqual([false, ["stop qvm-gpu.service"]]);
      expect(await usersFiles()).toBe(before);
      expect((await execa("find", [join(root, "usr"), "-name", "*qvm-gpu*"])).stdout).toBe("");
    });
  });
});
