import { rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { rename, restore } from "../support/owner/copies.ts";
import { changesOf, codesOf, command, DEBIAN, succeeds } from "../support/qubes.ts";
import { APPLY, appliedHost, criticalOf, killedBefore, SMI, templateAndApp } from "./changing-machine/hosts.ts";

const SOLO = { ...DEBIAN, class: "standalone", cuda: "runtime", zero_swap: true };
const KEPT_ROOT = "create: keep its present root volume for rollback";
const LOOK = ["start: start the qube", "finish: shut down"];
const statuses = async (sim, qubes?) => (await command(sim, ["status"], qubes)).qubes;

describe.each(["4.2", "4.3"])("on %s", (release) => {
  const solo = appliedHost({ release }, { gpu: SOLO });

  test("a restored qube is refused, taken over as it is, never deleted, and can be uninstalled", async () => {
    const { sim, owner } = await solo();
    await restore(owner, "gpu");
    const fix = expect.stringContaining("qvm-gpu apply gpu --take-over");
    expect(await statuses(sim)).toMatchObject([{ status: "gone", problem: { fix } }]);
    expect(criticalOf(await command(sim, APPLY, { gpu: SOLO }))).toMatchObject({ code: "name-taken", fix });
    await succeeds(sim, ["plan", "gpu", "--take-over"], { gpu: SOLO });
    expect(await statuses(sim)).toMatchObject([{ status: "gone" }]);

    const taken = await succeeds(sim, ["apply", "gpu", "--take-over"], { gpu: SOLO });
    expect(changesOf(taken.of("gpu"))).toEqual([
      "create: take it over, with the record of the former gpu",
      KEPT_ROOT,
      ...LOOK,
    ]);
    expect(await statuses(sim)).toMatchObject([{ status: "verified", origin: "adopted" }]);
    expect((await succeeds(sim, ["apply"], { gpu: SOLO })).qubes).toMatchObject([{ changed: false, boots: 0 }]);
    expect(criticalOf(await command(sim, ["remove", "gpu", "--yes"])).code).toBe("not-ours");

    await succeeds(sim, ["uninstall", "gpu", "--yes"]);
    expect([owner.read("gpu", SMI), owner.devices("gpu"), owner.qube("gpu").properties.kernel]).toEqual([
      undefined,
      [],
      undefined,
    ]);
  });

  test("a renamed qube keeps its options without a config, and its old record goes after a kill too", async () => {
    const { sim, owner } = await solo();
    await rename(owner, "gpu", "llm");
    expect((await statuses(sim))[0].problem.fix).toContain("qvm-gpu apply llm --take-over");
    await killedBefore(sim, ["apply", "llm", "--take-over"], undefined, /^vm.volume.Set/);
    await succeeds(sim, ["resume"]);
    expect(await statuses(sim)).toMatchObject([{ name: "llm", status: "verified" }]);
    expect(owner.read("llm", "/etc/sysctl.d/99-zz-qvm-gpu.conf")).toBeDefined();
  });
});

const solo = appliedHost(undefined, { gpu: SOLO });

test("with no journal, a qube is taken over without a reinstall, and a rollback leads to uninstall", async () => {
  const { sim, owner } = await solo();
  await restore(owner, "gpu");
  rmSync(join(sim.stateDir, "journal"), { recursive: true });
  expect(await statuses(sim, { gpu: SOLO })).toMatchObject([{ status: "not-applied", problem: { code: "no-record" } }]);
  expect(criticalOf(await command(sim, APPLY, { gpu: SOLO })).code).toBe("name-taken");
  const taken = await succeeds(sim, ["apply", "gpu", "--take-over"], { gpu: SOLO });
  expect(changesOf(taken.of("gpu"))).toEqual(["create: take it over, as it is now", KEPT_ROOT, ...LOOK]);

  expect(codesOf((await succeeds(sim, ["rollback", "gpu", "--yes"])).of("gpu"))).toEqual(["driver-stays"]);
  await succeeds(sim, ["uninstall", "gpu", "--yes"]);
  expect([owner.read("gpu", SMI), await statuses(sim)]).toEqual([undefined, []]);
});

test("the record of a qube that still exists is not given to its clone", async () => {
  const { sim, owner } = await solo();
  await owner.create("copy", "StandaloneVM", "gpu");
  for (const [key, value] of Object.entries(owner.qube("gpu").properties)) await owner.pref("copy", key, value);
  const taken = await succeeds(sim, ["apply", "copy", "--take-over"], { gpu: SOLO, copy: SOLO });
  expect(changesOf(taken.of("copy"))[0]).toBe("create: take it over, as it is now");
  expect((await statuses(sim)).map(({ status }) => status)).toEqual(["verified", "verified"]);
});

test("--take-over needs a name, and a qube that has it", async () => {
  const { sim } = await solo();
  const qubes = { gpu: SOLO, other: SOLO };
  for (const args of [[], ["--all"], ["gpu", "--standalones"]])
    expect((await command(sim, [...APPLY, ...args, "--take-over"], qubes)).exitCode).toBe(2);
  expect(criticalOf(await command(sim, [...APPLY, "other", "--take-over"], qubes)).code).toBe("no-such-qube");
  expect((await succeeds(sim, [...APPLY, "gpu", "--take-over"], qubes)).changed).toBe(false);
  expect(await statuses(sim)).toMatchObject([{ origin: "made" }]);
});

const pair = appliedHost(undefined, templateAndApp());

test("a renamed template is taken over, and its app qube follows without a move", async () => {
  const { sim, owner } = await pair();
  await rename(owner, "t", "base");
  const { t: base, gpu } = templateAndApp();
  const qubes = { base, gpu: { ...gpu, source: "base" } };
  await succeeds(sim, ["apply", "base", "--take-over"], qubes);
  expect(changesOf((await succeeds(sim, ["apply"], qubes)).of("gpu"))).toEqual(LOOK);
  expect(await statuses(sim)).toMatchObject([
    { name: "base", status: "verified", origin: "adopted" },
    { name: "gpu", status: "verified", origin: "made" },
  ]);
});
