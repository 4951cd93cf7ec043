/** What qvm-gpu makes of dnf 5's troubles. Debian's dnf 5 moves, so nothing here rests on its exact words. */
import { afterAll, beforeAll, expect, test } from "vitest";
import { diagnose } from "../../../dom0-agent/causes/diagnose.ts";
import { dnfProgressReader, parseTransaction } from "../../../vm-agent/distro/fedora/dnf-output.ts";
import { expectApplied, expectFailure, expectNoChange } from "../checks.ts";
import { make } from "../fedora/agent.ts";
import { FAULTS, ROOMY, whileLocked, whileUnreachable } from "../fedora/faults.ts";
import { dnf5Template } from "../fedora/templates.ts";
import { openGuest } from "../harness/guest.ts";

const FEDORA = { source: "fedora-43-xfce", devices: [] };
const PACKAGES = ". /usr/lib/stand-in/fedora-packages";

// The tests share one guest, and run in order. The driver comes in with the third.
let guest;
beforeAll(async () => {
  guest = await openGuest(await dnf5Template(), ROOMY);
});
afterAll(() => guest?.close());

test.for([
  ["every mirror", "*"],
  // dnf skips it, and then ends by saying that there is no such package.
  ["RPM Fusion alone", "rpmfusion-*"],
])("%s is down", async ([, repositories]) => {
  await whileUnreachable(guest, repositories, () => expectFailure(guest, FEDORA, "repo-unreachable"));
});

test("dnf is killed in the driver's install, which the next apply finishes", async () => {
  await guest.shell("echo akmod-nvidia >/var/tmp/kill-in");
  await expectFailure(guest, FEDORA, "dnf-killed");
  const { changes } = await expectApplied(guest, FEDORA);
  expect(changes).toContain("finish an interrupted package install");
  expect(await guest.shell("dnf -q check; modinfo -F version nvidia")).toBe("570.144");
  await expectNoChange(guest, FEDORA);
});

test("dnf is killed in an upgrade, and the repository then drops the version that it put in", async () => {
  await guest.admin("admin.vm.Start");
  await guest.shell(
    `${PACKAGES}; cp -r /var/tmp/next-glibc /srv/updates; publish updates; echo glibc >/var/tmp/kill-in`,
  );
  expect((await make(guest, "upgraded", { token: "killed" })).end.type).toBe("failure");
  expect(await guest.shell("rpm -q glibc")).toBe("glibc-2.39-1.x86_64\nglibc-2.39-2.x86_64");
  await guest.shell(`${PACKAGES}; rm -r /srv/updates/next-glibc; publish updates`);
  expect((await make(guest, "packagesSound")).end).toMatchObject({ type: "result" });
  expect(await guest.shell("dnf -q check; rpm -q glibc")).toBe("glibc-2.39-2.x86_64");
  await guest.shell(`${PACKAGES}; cp -r /var/tmp/next-glibc /srv/updates; publish updates; dnf -q --refresh makecache`);
});

test.for([
  ["dnf", "packages", { packages: ["tree"] }, `${PACKAGES}; package updates tree 2-1; publish updates`, "rpm -q tree"],
  [
    "rpm",
    "driver",
    { packages: ["akmod-nvidia"], extra: [], flavour: null },
    "rpm -i --nodeps --justdb /srv/qubes/*/grubby-dummy-*",
    "! rpm -q grubby-dummy && rpm -q grubby",
  ],
])("%s waits for another dnf, and the agent says so", async ([, goal, args, before, after]) => {
  await guest.shell(`rm -f /run/frames; ${before}`);
  await whileLocked(guest, "grep -qs waiting-for-lock /run/frames", async () => {
    const { progress, end } = await make(guest, goal, args);
    expect(end).toMatchObject({ type: "result" });
    expect(progress.map(({ stage }) => stage)).toContain("waiting-for-lock");
  });
  await guest.shell(after);
});

test("a full disk is named, and leaves nothing to repair", async () => {
  await FAULTS["no-space"](guest, async () => {
    const { end } = await make(guest, "packages", { packages: ["gcc"] });
    expect(diagnose(end.failure.evidence).map(({ code }) => code)).toEqual(["no-space"]);
  });
  await guest.shell("! rpm -q gcc && dnf -q check && test ! -e /var/lib/qvm-gpu/before-dnf");
});

test("the progress and the summary of a transaction are read", async () => {
  const output = await guest.shell("LC_ALL=C dnf -y reinstall akmod-nvidia curl 2>&1");
  const steps = output.split("\n").map(dnfProgressReader()).filter(Boolean);
  const percents = (wanted) => steps.flatMap(({ stage, percent }) => (stage === wanted ? [percent] : []));
  for (const stage of ["downloading", "installing"]) {
    expect(percents(stage)[0], output).toBeLessThan(100);
    expect(percents(stage).at(-1), output).toBe(100);
  }
  expect(parseTransaction(output)).toEqual({ packages: 2, driverVersion: "570.144" });
});

// Whether that fails dnf depends on rpm's version.
test("a package whose script fails is installed, and its failure is named if dnf fails", async () => {
  await guest.shell(`${PACKAGES}; package updates nvtop 3-1 '' '' '' $'%post\\nexit 1'; publish updates`);
  const { end } = await make(guest, "packages", { packages: ["nvtop"] });
  const codes = end.failure && diagnose(end.failure.evidence).map(({ code }) => code);
  expect(codes).toBeOneOf([undefined, ["package-script-failed"]]);
  await guest.shell("rpm -q nvtop");
  expect((await make(guest, "packages", { packages: ["nvtop"] })).end).toMatchObject({ type: "result" });
});
