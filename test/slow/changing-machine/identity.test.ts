/** Neither a name nor the clock makes a qube or a boot ours. */
import { PassThrough } from "node:stream";
import { expect, test } from "vitest";
import { eventually } from "../../support/daemon.ts";
import { command } from "../../support/qubes.ts";
import {
  APPLY,
  actingBefore,
  appliedHost,
  criticalOf,
  killedBefore,
  lab,
  newHost,
  templateAndApp,
  WITH_LAB,
} from "./hosts.ts";

const made = appliedHost(undefined, templateAndApp());

async function expectResumeToAsk(sim, owner) {
  const { domain } = owner.qube("lab");
  expect(criticalOf(await command(sim, ["resume"]))?.code).toBe("needs-consent");
  expect(owner.qube("lab").domain).toEqual(domain);
}

test("a qube that takes an app qube's name while its template is built is never touched", async () => {
  const { sim, owner } = await made();
  let namesake;
  const config = templateAndApp({ prime: true }, { label: "purple" });
  const applied = await actingBefore(sim, APPLY, config, /^vm.Start t$/, async () => {
    await owner.namesake("gpu");
    namesake = owner.qube("gpu");
  });
  expect(owner.qube("gpu")).toEqual(namesake);
  expect(criticalOf(applied).code).toBe("qube-gone");
  expect((await command(sim, ["status"])).of("gpu").status).toBe("gone");
  expect((await command(sim, ["rollback", "gpu", "--yes"])).exitCode).not.toBe(0);
  expect(owner.qube("gpu")).toEqual(namesake);
});

test("a qube that takes the name while remove waits at its question is not deleted", async () => {
  const { sim, owner } = await made();
  const keyboard = new PassThrough();
  const removing = sim.start(["script", "-qec", "qvm-gpu remove gpu", "/dev/null"], { input: keyboard });
  let screen = "";
  removing.stdout.on("data", (chunk) => {
    screen += chunk;
  });
  await eventually(() => screen).toContain("[y/N]");
  await owner.namesake("gpu");
  const namesake = owner.qube("gpu");
  keyboard.end("y\n");
  const { exitCode } = await removing;
  expect(owner.qube("gpu")).toEqual(namesake);
  expect(screen).toContain("qube-gone");
  expect(exitCode).toBe(1);
});

test("a boot that the owner begins just after a killed apply was about to is theirs", async () => {
  const { sim, owner } = await newHost(WITH_LAB);
  await killedBefore(sim, ["apply"], lab(), /^vm.Start lab/);
  await owner.start("lab");
  await expectResumeToAsk(sim, owner);
});

test("a boot of the owner's is theirs when dom0 has come back with an earlier clock", async () => {
  const { sim, owner } = await newHost(WITH_LAB);
  await killedBefore(sim, ["apply"], lab(), /^guest\.\S+ lab/);
  await owner.cutPower();
  await owner.setClock(-3600);
  await owner.start("lab");
  await expectResumeToAsk(sim, owner);
});
