/** The real ansible-playbook, over simulated hosts. Only each host's environment tells the role from real life. */
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { stringify } from "yaml";
import { DEBIAN } from "../../support/qubes.ts";
import { buildRelease, CHECKOUT, lacks, scratchFolder } from "../../support/release.ts";
import { openSim } from "../../support/sim.ts";

const FAULTS = { one: [], two: [], faulty: ["--fault", "no-space"] };
const CONFIG = { version: 1, qubes: { gpu: DEBIAN } };

const folder = scratchFolder();

describe.skipIf(lacks("ansible-playbook"))("the Ansible role", () => {
  const sims = {};
  const prefix = (host) => join(folder, host, "usr local");
  const configDir = (host) => join(folder, host, "config");
  const write = (name, content) => {
    writeFileSync(join(folder, name), stringify(content));
    return join(folder, name);
  };

  beforeAll(async () => {
    const release = await buildRelease(join(folder, "release"), ["tarball"]);
    const hosts = {};
    for (const [name, flags] of Object.entries(FAULTS)) {
      sims[name] = openSim();
      const { env, bin } = await sims[name].hold(flags);
      const runtime = sims[name].write("node", `#!/bin/sh\nexec '${process.execPath}' "$@"\n`);
      hosts[name] = {
        qvm_gpu_prefix: prefix(name),
        qvm_gpu_config_dir: configDir(name),
        simulated: { ...env, PATH: `${bin}:${process.env.PATH}`, QVM_GPU_RUNTIME: runtime, TMPDIR: sims[name].folder },
      };
    }
    const vars = {
      ansible_connection: "local",
      ansible_python_interpreter: "{{ ansible_playbook_python }}",
      qvm_gpu_become: false,
      qvm_gpu_tarball: release.tarball,
      qvm_gpu_tarball_sha256: readFileSync(join(release.folder, "SHA256SUMS"), "utf8").slice(0, 64),
      qvm_gpu_config: write("gpu.yaml", CONFIG),
    };
    write("inventory.yaml", { all: { hosts, vars } });
    write("play.yaml", [{ hosts: "all", gather_facts: false, environment: "{{ simulated }}", roles: ["qvm_gpu"] }]);
  });
  afterAll(() => Promise.all(Object.values(sims).map((sim) => sim.remove())));

  /** For each host, the tasks that changed something and the message of one that failed. */
  async function play(hosts, flags = [], vars = {}) {
    const args = ["-i", "inventory.yaml", "play.yaml", "-l", hosts, "-e", JSON.stringify(vars), ...flags];
    const { stdout, stderr } = await execa("ansible-playbook", args, {
      cwd: folder,
      stdin: "ignore",
      reject: false,
      env: {
        ANSIBLE_ROLES_PATH: join(CHECKOUT, "fleet/ansible/roles"),
        ANSIBLE_HOME: join(folder, "ansible"),
        ANSIBLE_REMOTE_TMP: join(folder, "ansible/remote"),
        ANSIBLE_PIPELINING: "1",
        ANSIBLE_NOCOLOR: "1",
        LC_ALL: "C.UTF-8",
      },
    });
    expect(stdout, stderr).toContain("PLAY RECAP");
    const tasks = stdout.split("\nTASK [qvm_gpu : ");
    const resultOf = (host) => ({
      changed: tasks.filter((task) => task.includes(`\nchanged: [${host}]`)).map((task) => task.split("]")[0]),
      failure: new RegExp(`^fatal: \\[${host}\\].*`, "m").exec(stdout)?.[0],
    });
    return Object.fromEntries(hosts.split(",").map((host) => [host, resultOf(host)]));
  }

  test("a wrong checksum installs nothing", async () => {
    const { one } = await play("one", [], { qvm_gpu_tarball_sha256: "a".repeat(64) });
    expect(one).toEqual({ changed: [], failure: expect.stringContaining("did NOT match") });
    expect(existsSync(prefix("one"))).toBe(false);
  });

  test("check mode plans on a host that has nothing yet, and leaves nothing", async () => {
    const { one } = await play("one", ["--check"]);
    expect(one).toEqual({
      changed: ["Mark it as installed", "Make the config's folder", "Place the config", "Run qvm-gpu"],
    });
    expect(existsSync(join(folder, "one"))).toBe(false);
    expect(readdirSync(sims.one.folder).filter((name) => name.startsWith("qvm-gpu."))).toEqual([]);
    expect((await sims.one.state()).qubes.gpu).toBeUndefined();
  });

  test("a faulty host fails with its cause, owns up to its changes, and stops no other", async () => {
    const { one, two, faulty } = await play("one,two,faulty");
    for (const host of [one, two]) expect(host).toEqual({ changed: expect.arrayContaining(["Run qvm-gpu"]) });
    expect(faulty.failure).toMatch(/gpu: .*\[no-space\]/);
    expect(faulty.changed).toContain("Run qvm-gpu");
    const { json } = await sims.two.qvmGpu(["status", "--json"]);
    expect(json.qubes).toMatchObject([{ name: "gpu", status: "verified" }]);
  });

  test("a second run changes nothing, and neither would a third", async () => {
    expect(await play("one")).toEqual({ one: { changed: [] } });
    expect(await play("one", ["--check"])).toEqual({ one: { changed: [] } });
  });

  test("check mode shows drift, and a run repairs it", async () => {
    await sims.two.admin("vm.property.Set+maxmem", "gpu", "8000");
    expect(await play("two", ["--check"])).toEqual({ two: { changed: ["Run qvm-gpu"] } });
    expect(await play("two")).toEqual({ two: { changed: ["Run qvm-gpu"] } });
    expect(await sims.two.admin("vm.property.Get+maxmem", "gpu")).toMatch(/ 0$/);
  });

  test("check mode judges the new config, whose text stays text", async () => {
    const config = write("bad.yaml", { ...CONFIG, "{{ 6 * 7 }}": 1 });
    const { one } = await play("one", ["--check"], { qvm_gpu_config: config });
    expect(one.failure).toMatch(/\{\{ 6 \* 7 \}\}.*\[config-invalid\]/);
    expect(readFileSync(join(configDir("one"), "config.yaml"), "utf8")).toBe(stringify(CONFIG));
  });

  test("the files that a config names travel with it", async () => {
    const vars = {
      qvm_gpu_config: join(CHECKOUT, "examples/steps.yaml"),
      qvm_gpu_files: [join(CHECKOUT, "examples/files")],
    };
    const { one } = await play("one", ["--check"], vars);
    expect(one).toEqual({ changed: ["Place the config", "Place the files that it names", "Run qvm-gpu"] });
  });

  test("a run that dies without a report fails, and may have changed anything", async () => {
    writeFileSync(join(prefix("faulty"), "bin/qvm-gpu"), "#!/bin/sh\necho Killed >&2\nexit 137\n");
    const { faulty } = await play("faulty");
    expect(faulty).toEqual({ changed: ["Run qvm-gpu"], failure: expect.stringMatching(/exited with 137.*Killed/) });
  });
});
