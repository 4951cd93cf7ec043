/** A change of the config or of the card converges, or is refused with a fix that works. */
import { expect, test } from "vitest";
import { codesOf, command, findingsOf, GPU, succeeds } from "../support/qubes.ts";
import { createSim } from "../support/sim.ts";

const APPLY = ["apply", "--yes"];
const NVIDIAS = { nvidia_repo: true, packages: ["nvidia-open"] };
const PROFILE = "/home/user/.profile";

const standalone = (keys = {}) => ({
  sa: { source: "debian-13-xfce", class: "standalone", devices: GPU, cuda: "runtime", ...keys },
});
const criticalOf = (result) => findingsOf(result).find(({ severity }) => severity === "critical");

async function refusedUnbooted(sim, qubes) {
  const before = (await sim.state()).qubes;
  const result = await command(sim, APPLY, qubes);
  expect(result.exitCode).not.toBe(0);
  expect((await sim.state()).qubes).toEqual(before);
  return criticalOf(result);
}

async function expectWorking(sim) {
  const { exitCode, stdout } = await sim.qvmGpu(["health", "sa", "--start"]);
  expect(exitCode, stdout).toBe(0);
}

/** Does what the fix says. The simulated tools take no patterns, so those are expanded here. */
async function removeDriverAsTold(sim, { fix }) {
  const [tool, verb, ...patterns] = fix.match(/"sudo (.*?)"/)[1].split(" ");
  const list = tool === "dnf" ? "rpm -qa --qf '%{NAME}\\n'" : `dpkg-query -W -f '\${Package}\\n'`;
  const sign = new RegExp(`^(${patterns.join("|").replaceAll("'", "").replaceAll("*", ".*")})$`);
  const names = (await sim.shell("sa", list)).stdout.split("\n").filter((name) => sign.test(name));
  expect(await sim.shell("sa", `${tool} -y ${verb} ${names.join(" ")}`)).toMatchObject({ exitCode: 0 });
}

test.for([
  ["NVIDIA's driver to Debian's", NVIDIAS, {}, "550"],
  ["Debian's driver to NVIDIA's", {}, NVIDIAS, "610"],
])("%s is refused, leaves the driver working, and converges after the fix", async ([, from, to, branch]) => {
  const sim = createSim();
  await succeeds(sim, APPLY, standalone(from));
  const refusal = criticalOf(await command(sim, APPLY, standalone(to)));
  expect(refusal.code).toBe("package-conflict");
  expect((await sim.readFile("sa", "/etc/apt/preferences.d/qvm-gpu-nvidia")) !== undefined).toBe(from === NVIDIAS);
  await succeeds(sim, APPLY, standalone(from));
  await expectWorking(sim);
  await removeDriverAsTold(sim, refusal);
  expect((await succeeds(sim, APPLY, standalone(to))).of("sa").summary.driverVersion).toMatch(branch);
});

test.for([
  ["debian-12", "2684", "1180", "470"],
  ["fedora-42-xfce", "1180", "2684", "580"],
])("on %s, a card %s replaced by %s converges after the fix", async ([source, from, to, branch]) => {
  const templates = [{ name: "debian-12", distribution: "debian", version: "12" }];
  const host = (id) => ({ release: "4.2", templates, gpus: [{ address: "01:00", id: `10de:${id}` }] });
  const sim = createSim(host(from));
  await succeeds(sim, APPLY, standalone({ source }));
  await sim.run(["true"], { flags: ["--host", sim.write("later.yaml", host(to))] });
  const refusal = criticalOf(await command(sim, APPLY, standalone({ source })));
  expect(refusal.code).toBe("package-conflict");
  await removeDriverAsTold(sim, refusal);
  expect((await succeeds(sim, APPLY, standalone({ source }))).of("sa").summary.driverVersion).toMatch(branch);
});

test("a module that does not compile costs none that works, and the engines follow the config", async () => {
  const sim = createSim();
  await succeeds(sim, APPLY, standalone({ containers: "docker" }));
  const result = await command(sim, APPLY, standalone({ containers: "docker", driver: "open" }));
  expect(criticalOf(result).code).toBe("build-failed");
  expect((await sim.shell("sa", "nvidia-smi -L")).stdout).toContain("GPU 0");
  for (const containers of ["podman", false]) {
    await succeeds(sim, APPLY, standalone({ containers }));
    const tools = await Promise.all(["docker", "podman"].map((tool) => sim.readFile("sa", `/usr/bin/${tool}`)));
    expect(tools.map((tool) => tool !== undefined)).toEqual([false, containers === "podman"]);
  }
});

test("a repair after a kernel update needs no room for what is installed", async () => {
  const sim = createSim({ qubes: [{ name: "sa", template: "debian-13-xfce", class: "standalone" }] });
  const config = { sa: { devices: GPU } };
  await succeeds(sim, APPLY, config);
  await sim.admin("vm.Start", "sa");
  await sim.run(["true"], { flags: ["--fault", "newer-kernel:sa", "--fault", "root-nearly-full:sa"] });
  expect((await succeeds(sim, APPLY, config)).of("sa").changed).toBe(true);
  await expectWorking(sim);
});

test("a package of NVIDIA's repository is refused before any boot, and installed after the fix", async () => {
  const sim = createSim();
  const cudnn = { nvidia_repo: true, extra_packages: ["cudnn9-cuda-12"] };
  expect((await refusedUnbooted(sim, standalone(cudnn))).fix).toContain('"packages: [nvidia-open]"');
  await succeeds(sim, APPLY, standalone({ ...cudnn, ...NVIDIAS }));
  const typo = criticalOf(await command(sim, APPLY, standalone({ ...NVIDIAS, extra_packages: ["nvtpo"] })));
  expect(typo).toMatchObject({ code: "package-not-found", fix: expect.not.stringContaining("qvm-gpu apply") });
});

test("a step that cannot work where it stands is refused before any boot", async () => {
  const sim = createSim({ qubes: [{ name: "work", template: "debian-13-xfce" }] });
  const base = { source: "debian-13-xfce", steps: [{ file: "/usr/local/bin/hello", content: "hi" }] };
  const gpu = { source: "base", class: "app" };
  expect((await refusedUnbooted(sim, { base, gpu })).fix).toContain("Put this step on gpu");
  const rootsFile = standalone({ steps: [{ file: PROFILE, content: "x" }] });
  expect((await refusedUnbooted(sim, rootsFile)).fix).toContain("owner: user");
  const adopted = await command(sim, ["plan"], { work: { steps: [{ packages: ["nvtop"] }] } });
  expect(criticalOf(adopted).message).toContain("would lose these packages");
  expect(codesOf((await succeeds(sim, ["plan"], { base })).of("base"))).toContain("step-misplaced");
});

test("an app qube's own file comes back when its step is dropped, boots later", async () => {
  const sim = createSim({ qubes: [{ name: "work", template: "debian-13-xfce" }] });
  await sim.shell("work", `echo mine > "$QVM_GPU_SYSROOT${PROFILE}"`);
  const work = { devices: GPU, cuda: "runtime" };
  await succeeds(sim, APPLY, { work: { ...work, steps: [{ file: PROFILE, owner: "user", content: "ours" }] } });
  expect(await sim.readFile("work", PROFILE)).toBe("ours");
  await succeeds(sim, APPLY, { work });
  expect(await sim.readFile("work", PROFILE)).toBe("mine\n");
  expect(await sim.readFile("work", "/rw/qvm-gpu/ledger.json")).toBeUndefined();
});
