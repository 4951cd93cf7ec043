/** One run through real programs, from qubesd to the guest. With --update, this writes its recordings again. */
import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import { survey, surveyPath } from "../../simulator/comparison/survey.ts";
import { expectDebianDriver, GPU } from "../checks.ts";
import { openChain, SOURCE } from "../harness/chain/chain.ts";
import { upstreams } from "../harness/chain/upstream.ts";
import { BEHIND_WITH_BROKEN_PACKAGE } from "../harness/states.ts";

const TEMPLATE = { nv: { source: SOURCE, cuda: "runtime", devices: [] } };
const NOTE = { file: "/etc/note", content: "ours\n" };
const BOTH = { ...TEMPLATE, work: { source: "nv", class: "app", ...GPU } };
const PATIENTLY = { timeout: 30 * 60_000, interval: 2000 };

if (upstreams().length === 0)
  test.skip("the chain needs QVM_GPU_TEST_CHAIN: see docs/development/real-guest.md", () => {});

// The tests of one release share one install, and run in order.
describe.for(upstreams())("Qubes $release", (upstream) => {
  let chain;
  beforeAll(async () => {
    chain = await openChain(upstream);
  });
  afterAll(() => chain?.close());

  const power = async (qube) => /power_state=(\w+)/.exec(await chain.admin("CurrentState", qube))[1];

  async function whileRunning(qube, work) {
    expect(await chain.admin("Start", qube)).toBe("");
    try {
      return await work({ shell: (script, user) => chain.shell(qube, script, user) });
    } finally {
      await chain.admin("Shutdown", qube);
      await expect.poll(() => power(qube), PATIENTLY).toBe("Halted");
    }
  }

  async function run(exitCode, ...args) {
    const result = await chain.qvmGpu(...args, "--json");
    expect(result.exitCode, result.stdout + result.stderr).toBe(exitCode);
    const report = JSON.parse(result.stdout);
    return { ...report, of: Object.fromEntries(report.qubes.map((qube) => [qube.name, qube])) };
  }
  const codesOf = ({ findings }) => findings.map(({ code }) => code);

  test("a stock template shows what is recorded", () =>
    whileRunning(SOURCE, async ({ shell }) => {
      await shell("touch /var/tmp/hold-build");
      await expect(await survey(chain.client, SOURCE)).toMatchFileSnapshot(surveyPath(upstream.release, "template"));
    }));

  test("apply is killed while DKMS builds, and the job outlives its call", async () => {
    await chain.configure(TEMPLATE);
    const apply = chain.qvmGpu("apply", "--yes");
    const building = vi.waitFor(async () => {
      if (apply.exitCode === null) await chain.shell("nv", "pgrep -x make-modules");
    }, PATIENTLY);
    await building;
    apply.kill("SIGKILL");
    const { signal, stdout, stderr } = await apply;
    expect(signal, stdout + stderr).toBe("SIGKILL");
    expect((await chain.qvmGpu("status", "--json")).stdout).toMatch(/"status": ?"interrupted"/);
    await chain.shell("nv", "pgrep -x make-modules; rm /var/tmp/hold-build");
  });

  test("resume finishes the template, with one install of the driver", async () => {
    const { of } = await run(0, "resume", "--yes");
    expect(of.nv).toMatchObject({ ok: true, driver: { flavour: "proprietary" } });
    expect(await power("nv")).toBe("Halted");
    const { changed } = await run(0, "apply", "--verify", "--yes");
    expect(changed).toBe(false);
    await whileRunning("nv", async (guest) => {
      await expectDebianDriver(guest);
      expect(await guest.shell("grep -c ' install nvidia-kernel-dkms:' /var/log/dpkg.log")).toBe("1");
      expect(await guest.shell("cat /proc/cmdline")).toMatch(/^BOOT_IMAGE=.* xen_privcmd\.unrestricted/);
    });
  });

  test("Qubes' hooks in apt and dpkg called dom0 meanwhile", async () => {
    const services = (await chain.refused()).filter((call) => call.startsWith("nv ")).map((call) => call.split(" ")[2]);
    expect(services).toContainEqual(expect.stringMatching(/^qubes\.NotifyUpdates/));
  });

  test("its app qube gets the card, and fails to verify since no GPU answers", async () => {
    await chain.configure(BOTH);
    const { of } = await run(1, "apply", "--yes");
    expect(of.nv).toMatchObject({ ok: true, changed: false });
    expect(codesOf(of.work)[0], JSON.stringify(of.work)).toBe("driver-not-loaded");
  });

  test("health asks the app qube, which has its template's agent and module", async () => {
    const { stdout } = await chain.qvmGpu("health", "work", "--start", "--json");
    const [work] = JSON.parse(stdout).qubes;
    expect(work.guest, stdout).toMatchObject({
      distribution: "debian",
      moduleOnDisk: { version: expect.stringMatching(/^550\./), flavour: "proprietary" },
      moduleLoaded: null,
    });
    expect(codesOf(work)[0], stdout).toBe("driver-not-loaded");
    expect(await power("work")).toBe("Halted");
  });

  test("an app qube shows what is recorded", async () => {
    await chain.admin("Create.AppVM+debian-13-xfce", "dom0", "name=plain label=red");
    await whileRunning("plain", async () => {
      await expect(await survey(chain.client, "plain")).toMatchFileSnapshot(surveyPath(upstream.release, "app"));
    });
  });

  test("rollback gives an adopted template its old root and prefs", async () => {
    await whileRunning("nv", ({ shell }) => shell("echo theirs >/etc/note"));
    await chain.admin("Create.TemplateVM", "dom0", "name=theirs label=black");
    await chain.admin("volume.CloneTo+root", "theirs", await chain.admin("volume.CloneFrom+root", "nv"));
    const prefs = () => Promise.all(["kernel", "virt_mode"].map((key) => chain.admin(`property.Get+${key}`, "theirs")));
    const before = await prefs();

    await chain.configure({ theirs: { cuda: "runtime", devices: [], steps: [NOTE] } });
    await run(0, "apply", "--yes");
    expect(await prefs()).not.toEqual(before);
    await whileRunning("theirs", async ({ shell }) => {
      expect(await shell("cat /etc/note")).toBe("ours");
    });

    await run(0, "rollback", "theirs", "--yes");
    expect(await prefs()).toEqual(before);
    await whileRunning("theirs", async ({ shell }) => {
      expect(await shell("cat /etc/note")).toBe("theirs");
    });
  });

  test("a package that fails is quoted, and not the upgrades that Qubes' hook lists after it", async () => {
    await whileRunning("nv", ({ shell }) => shell(BEHIND_WITH_BROKEN_PACKAGE));
    await chain.configure({ nv: { ...TEMPLATE.nv, steps: [{ packages: ["broken"] }] } });
    const { of } = await run(1, "apply", "--yes");
    expect(of.nv.findings[0].evidence).toContain("broken cannot be set up");
  });
});
