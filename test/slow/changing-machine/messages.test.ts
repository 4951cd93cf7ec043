/** A message names what happened, and a plan what will. */
import { chmodSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { changesOf, command, GPU, succeeds } from "../../support/qubes.ts";
import { APPLY, allCodesOf, appliedHost, criticalOf, killedBefore, newHost } from "./hosts.ts";

const TEMPLATE = { source: "debian-13-xfce", cuda: "runtime" };
const TWO = { a: TEMPLATE, b: TEMPLATE };
const made = appliedHost(undefined, TWO);

/** Root would read and write whatever the modes say. */
async function heedingModes(sim, args) {
  const drop = process.getuid() === 0 ? ["setpriv", "--bounding-set=-dac_override,-dac_read_search"] : [];
  const { exitCode, json } = await sim.run([...drop, "qvm-gpu", ...args, "--json"]);
  return { exitCode, ...json };
}

test("a step that fails is named, and so is a template's lack of a network", async () => {
  const { sim } = await made();
  const steps = [
    { file: "/etc/first", content: "x" },
    { command: "echo 'curl: (6) Could not resolve host' >&2; exit 6", creates: "/opt/x" },
  ];
  const { message, fix } = criticalOf(await command(sim, APPLY, { a: { ...TEMPLATE, steps } }));
  expect(message).toMatch(/^Step 2 of a failed .*exit 6/);
  expect(fix).toContain("A template has no network");
});

test("an unreadable journal entry stops no other qube", async () => {
  const { sim } = await made();
  chmodSync(join(sim.stateDir, "journal/b.json"), 0);
  const config = sim.config({ qubes: TWO });
  expect(await heedingModes(sim, ["apply", "a", "-c", config])).toMatchObject({ exitCode: 0 });
  expect((await heedingModes(sim, ["status", "a"])).qubes).toMatchObject([{ status: "verified" }]);
  expect(criticalOf(await heedingModes(sim, ["status", "b"])).code).toBe("state-unreadable");
});

test("remove deletes nothing while the journal cannot be written", async () => {
  const { sim, owner } = await made();
  const journal = join(sim.stateDir, "journal");
  chmodSync(journal, 0o550);
  const refused = await heedingModes(sim, ["remove", "b", "--yes"]).finally(() => chmodSync(journal, 0o770));
  expect(owner.qube("b")).toBeDefined();
  expect(criticalOf(refused).code).toBe("state-unwritable");
});

test("a clone that was cut off is finished from its source, which the config no longer names", async () => {
  const { sim } = await newHost();
  await killedBefore(sim, ["apply"], { b: TEMPLATE }, /^vm.volume.CloneTo/);
  const applied = await succeeds(sim, ["apply"], { b: { cuda: "runtime" } });
  expect(changesOf(applied.of("b"))).toContain("create: clone debian-13-xfce");
});

test("a step whose source is a pipe is refused", async () => {
  const { sim } = await newHost();
  const source = join(sim.folder, "pipe");
  await execa("mkfifo", [source]);
  const config = sim.config({ qubes: { f: { ...TEMPLATE, steps: [{ file: "/etc/f", source }] } } });
  const { exitCode, stderr } = await sim.run(["timeout", "60", "qvm-gpu", "plan", "-c", config]);
  expect(exitCode).toBe(2);
  expect(stderr).toContain("it is a named pipe, not a file");
});

test("a new qube that took three boots can be rolled back at once, and apply then does what plan says", async () => {
  const { sim } = await newHost();
  const config = { m: { source: "debian-13-minimal", cuda: "runtime", devices: GPU } };
  await succeeds(sim, APPLY, config);
  expect(allCodesOf(await succeeds(sim, ["rollback", "m", "--yes"]))).toEqual([]);
  const installs = async (args) =>
    changesOf((await succeeds(sim, args, config)).of("m")).some((change) => change.startsWith("install:"));
  expect([await installs(["plan"]), await installs(APPLY)]).toEqual([true, true]);
});

test("a pref that an app qube has from its template is not shown as a change from a value to itself", async () => {
  const { sim } = await newHost();
  const config = { t: { ...TEMPLATE, vcpus: 4 }, gpu: { source: "t", class: "app", vcpus: 4, devices: GPU } };
  const changes = (await succeeds(sim, APPLY, config)).qubes.flatMap(changesOf);
  expect(changes).toContain("prefs: vcpus: 2 -> 4");
  expect(changes.filter((change) => /: (\S+) -> \1$/.test(change))).toEqual([]);
});
