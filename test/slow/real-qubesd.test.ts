/**
 * Against the real qubesd. QVM_GPU_TEST_QUBESD names one that is served already, on a host where these qubes do not exist.
 * QVM_GPU_TEST_CORE_ADMIN names checkouts of qubes-core-admin, separated by ":", which the test serves, and restarts, itself.
 */
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { command, DEBIAN, example, findingsOf, succeeds } from "../support/qubes.ts";
import { ask, checkouts, RTX_3090, RTX_4090, SHARED, serve } from "../support/real-qubesd.ts";
import { createSim } from "../support/sim.ts";

const { QVM_GPU_TEST_QUBESD } = process.env;

/** The users' own file, unedited. The examples of these names say the same. */
const reference = (name) => (existsSync(SHARED) ? join(SHARED, `configs/${name}.yaml`) : example(name));

const card = (address, id = RTX_4090) => ({ address, id });
const functionsOf = ({ address }) => [`${address}.0`, `${address}.1`];

/** The qube has the last card of `before`, and is to get the one of `after`. A card's place in the list is its slot. */
const CARD_CHANGES = {
  replaced: {
    before: [card("01:00")],
    after: [card("01:00", RTX_3090)],
    assigned: {
      4.2: ["01_00.0", "01_00.1"],
      4.3: ["00_01.0-00_00.0:0x10de:0x2204::p030000", "00_01.0-00_00.1:0x10de:0x1aef::p040300"],
    },
  },
  moved: {
    before: [card("01:00", RTX_3090), card("02:00")],
    after: [card("05:00")],
    assigned: {
      4.2: ["05_00.0", "05_00.1"],
      4.3: ["00_01.0-00_00.0:0x10de:0x2684::p030000", "00_01.0-00_00.1:0x10de:0x22ba::p040300"],
    },
  },
  removed: { before: [card("01:00")], after: [] },
};
const ADOPTED = "debian-13-xfce";
const SPECS = { made: { source: "debian-13-xfce", class: "standalone" }, [ADOPTED]: {} };

const releaseOf = async (socket) => ((await ask(socket, "List", "dom0")).includes(" uuid=") ? "4.3" : "4.2");

async function assignedTo(socket, qube) {
  const call = (await releaseOf(socket)) === "4.3" ? "device.pci.Assigned" : "device.pci.List";
  return [...(await ask(socket, call, qube)).matchAll(/^dom0\+(\S+)/gm)].map(([, device]) => device).sort();
}

async function expectToStart(socket, qube) {
  await ask(socket, "Start", qube);
  expect(await ask(socket, "CurrentState", qube)).toContain("power_state=Running");
  await ask(socket, "Kill", qube);
  await expect.poll(() => ask(socket, "CurrentState", qube), { timeout: 30_000 }).toContain("power_state=Halted");
}

async function expectGpuQube(socket, qube, kind, prefs) {
  expect(await ask(socket, "List", qube)).toContain(`class=${kind} state=Halted`);
  const all = await ask(socket, "property.GetAll", qube);
  for (const [name, value] of Object.entries({ virt_mode: "hvm", kernel: "", maxmem: 0, memory: 4000, ...prefs })) {
    expect(all).toMatch(new RegExp(`^${name} default=False type=\\w+ ${value}$`, "m"));
  }
  const devices = (await ask(socket, "device.pci.Assigned", qube)) || (await ask(socket, "device.pci.List", qube));
  expect(devices.trim().split("\n").sort()).toEqual([
    expect.stringMatching(
      /^dom0\+(01_00\.0 persistent=yes|00_01\.0-00_00\.0:.*mode='required'( frontend_domain='[\w-]+')?)$/,
    ),
    expect.stringMatching(
      /^dom0\+(01_00\.1 persistent=yes|00_01\.0-00_00\.1:.*mode='required'( frontend_domain='[\w-]+')?)$/,
    ),
  ]);
  expect(await ask(socket, "feature.Get+qrexec", qube)).toBe("1");
}

async function bothConfigs(socket) {
  const sim = createSim(undefined, ["--qubesd", socket]);
  const made = {
    "debian-13-nv": ["TemplateVM", "purple"],
    "fedora-42-nv": ["TemplateVM", "purple"],
    "fedora-40-nvidia": ["StandaloneVM", "yellow"],
  };
  for (const config of [reference("two-templates"), reference("standalone")]) {
    expect((await succeeds(sim, ["apply"], config)).changed).toBe(true);
    expect((await succeeds(sim, ["apply"], config)).qubes.filter(({ changed, boots }) => changed || boots > 0)).toEqual(
      [],
    );
  }
  for (const [qube, [kind, label]] of Object.entries(made)) {
    await expectGpuQube(socket, qube, kind, { label, vcpus: 4 });
    expect(await ask(socket, "feature.Get+menu-items", qube)).toBe("qubes-run-terminal.desktop");
  }
  await succeeds(sim, ["remove", "--yes", ...Object.keys(made)]);
  expect(await ask(socket, "List", "dom0")).not.toMatch(/-nv/);
}

/** Applies, shuts dom0 down, changes the cards and boots it again. Both checks must then name the change. */
async function afterCardChange(checkout, qube, { before, after }) {
  const folder = join(createSim().folder, "qubesd");
  const first = await serve(checkout, folder, { gpus: before });
  const sim = createSim({ gpus: before }, ["--qubesd", first.socket]);
  const configWith = (gpu) => ({ [qube]: { ...SPECS[qube], cuda: "runtime", devices: functionsOf(gpu) } });
  const found = await ask(first.socket, "property.GetAll", ADOPTED);
  await succeeds(sim, ["apply", "--yes"], configWith(before.at(-1)));
  expect(await assignedTo(first.socket, qube)).toHaveLength(2);

  await first.stop();
  const { socket, stop } = await serve(checkout, folder, { gpus: after });
  const rebooted = await sim.run(["true"], {
    flags: ["--host", sim.write("changed.yaml", { gpus: after.map(({ address, id }) => ({ address, id })) })],
  });
  expect(rebooted.exitCode, rebooted.stderr).toBe(0);
  for (const check of ["doctor", "health"]) {
    const named = findingsOf(await command(sim, [check], configWith(before.at(-1))))
      .filter(({ severity }) => severity !== "info")
      .map(({ code }) => code);
    expect.soft(named, check).toContainEqual(expect.stringMatching(/^(card-changed|device-missing)$/));
  }

  async function expectRollback() {
    await succeeds(sim, ["rollback", qube, "--yes"]);
    expect(await assignedTo(socket, qube)).toEqual([]);
    expect(await ask(socket, "property.GetAll", qube)).toBe(found);
    await expectToStart(socket, qube);
  }
  return { sim, socket, stop, folder, configWith, expectRollback };
}

test.skipIf(!QVM_GPU_TEST_QUBESD)("both configs, on the qubesd that QVM_GPU_TEST_QUBESD names", () =>
  bothConfigs(QVM_GPU_TEST_QUBESD),
);

describe.skipIf(checkouts.length === 0).each(checkouts.length > 0 ? checkouts : ["QVM_GPU_TEST_CORE_ADMIN"])(
  "%s",
  (checkout) => {
    const workFolder = () => join(createSim().folder, "qubesd");

    test("both configs", async () => bothConfigs((await serve(checkout, workFolder())).socket));

    test("four-gpus is refused on the usual host, and nothing is made", async () => {
      const { socket } = await serve(checkout, workFolder());
      const before = await ask(socket, "List", "dom0");
      const refused = await command(createSim(undefined, ["--qubesd", socket]), ["apply"], reference("four-gpus"));
      const said = findingsOf(refused).map(({ message }) => message);
      expect(refused.exitCode).toBe(1);
      for (const missing of ["03:00.0", "04:00.0", "128000"]) expect(said.join("\n")).toContain(missing);
      expect(await ask(socket, "List", "dom0")).toBe(before);
    });

    test("four-gpus, on a host that is large enough", async () => {
      const host = { cpus: 64, memory: 262_144, gpus: ["01:00", "02:00", "03:00", "04:00"].map((slot) => card(slot)) };
      const { socket } = await serve(checkout, workFolder(), host);
      const sim = createSim(host, ["--qubesd", socket]);
      expect((await succeeds(sim, ["apply"], reference("four-gpus"))).of("grinch").summary.gpuNames).toHaveLength(4);
      expect(await assignedTo(socket, "grinch")).toHaveLength(8);
      expect((await succeeds(sim, ["apply"], reference("four-gpus"))).changed).toBe(false);
    });

    describe.each(Object.entries(CARD_CHANGES))("a %s card", (_, change) => {
      test("rollback leaves a qube that starts", async () => {
        await (await afterCardChange(checkout, ADOPTED, change)).expectRollback();
      });

      test.each(change.assigned ? Object.keys(SPECS) : [])("apply gives %s the card that is there", async (qube) => {
        const { sim, socket, configWith, expectRollback } = await afterCardChange(checkout, qube, change);
        await succeeds(sim, ["apply", "--yes"], configWith(change.after[0]));
        expect(await assignedTo(socket, qube)).toEqual(change.assigned[await releaseOf(socket)]);
        await expectToStart(socket, qube);
        if (qube === ADOPTED) await expectRollback();
      });
    });

    test("a card without audio takes the slot: 4.3 keeps the assignment until the fix is followed", async () => {
      const change = { before: [card("01:00")], after: [{ ...card("01:00", RTX_3090), hasAudio: false }] };
      const { sim, socket, stop, folder, expectRollback } = await afterCardChange(checkout, ADOPTED, change);
      if ((await releaseOf(socket)) === "4.3") {
        const refused = await command(sim, ["rollback", ADOPTED, "--yes"]);
        expect(findingsOf(refused)).toMatchObject([
          { code: "assignment-stuck", message: expect.stringContaining('id="00_01.0-00_00.1"') },
        ]);
        await stop();
        const path = join(folder, "qubes.xml");
        writeFileSync(path, readFileSync(path, "utf8").replace(/<device [^>]*id="00_01\.0-00_00\.1"[^>]*\/>/g, ""));
        await serve(checkout, folder, { gpus: change.after });
      }
      await expectRollback();
    });

    test.each(["prefs: memory", "install: install linux", "reboot: restart"])(
      "qubesd restarts at '%s'",
      async (words) => {
        const folder = workFolder();
        const first = await serve(checkout, folder);
        const sim = createSim(undefined, ["--qubesd", first.socket]);
        const before = await ask(first.socket, "property.GetAll", "debian-13-xfce");
        const apply = sim.start(["qvm-gpu", "apply", "-c", sim.config({ qubes: { gpu: DEBIAN } })]);
        await new Promise((seen) => apply.stdout.on("data", (chunk) => String(chunk).includes(words) && seen()));
        await first.stop();
        await serve(checkout, folder);
        await apply;
        await succeeds(sim, ["resume"]);
        await expectGpuQube(first.socket, "gpu", "TemplateVM", {});
        expect((await succeeds(sim, ["status"])).qubes).toMatchObject([{ status: "verified" }]);
        expect(await ask(first.socket, "property.GetAll", "debian-13-xfce")).toBe(before);
      },
    );

    test("a crash just after Create is resumed, and an adopted template is rolled back", async () => {
      const { socket } = await serve(checkout, workFolder());
      const sim = createSim(undefined, ["--qubesd", socket]);
      const settings = () =>
        Promise.all(
          ["property.GetAll", "device.pci.Assigned", "device.pci.List"].map((call) =>
            ask(socket, call, "fedora-42-xfce"),
          ),
        );
      await sim.qvmGpu(["apply", "-c", sim.config({ qubes: { gpu: DEBIAN } })], { flags: ["--kill-at", "1:after"] });
      await succeeds(sim, ["resume"]);
      await expectGpuQube(socket, "gpu", "TemplateVM", {});

      const before = await settings();
      expect(
        (await succeeds(sim, ["apply", "--yes"], { "fedora-42-xfce": { devices: DEBIAN.devices } })).qubes[0].boots,
      ).toBe(3);
      const [oldest] = (await ask(socket, "volume.ListSnapshots+root", "fedora-42-xfce")).split("\n");
      const { qubes } = await succeeds(sim, ["rollback", "fedora-42-xfce", "--yes"]);
      expect(qubes[0].changes).toContain(`revert the root volume to ${oldest}`);
      expect(await settings()).toEqual(before);
      expect(await ask(socket, "volume.Info+root", "fedora-42-xfce")).toContain("revisions_to_keep=2\n");
    });
  },
);
