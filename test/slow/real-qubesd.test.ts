/**
 * Against the real qubesd. QVM_GPU_TEST_QUBESD names one that is served already, on a host where these qubes do not exist.
 * QVM_GPU_TEST_CORE_ADMIN names checkouts of qubes-core-admin, separated by ":", which the test serves, and restarts, itself.
 */
import { once } from "node:events";
import { existsSync } from "node:fs";
import { connect } from "node:net";
import { join, resolve } from "node:path";
import { text } from "node:stream/consumers";
import { execa } from "execa";
import { describe, expect, onTestFinished, test } from "vitest";
import { DEBIAN, example, succeeds } from "../support/qubes.ts";
import { createSim } from "../support/sim.ts";

const SERVER = resolve(import.meta.dirname, "../../../shared/admin-api/real-qubesd");
const { QVM_GPU_TEST_QUBESD, QVM_GPU_TEST_CORE_ADMIN = "" } = process.env;
const checkouts = existsSync(SERVER) ? QVM_GPU_TEST_CORE_ADMIN.split(":").filter(Boolean) : [];

const ask = async (socket, method, qube) =>
  (await text(connect(socket).end(`admin.vm.${method} dom0 name ${qube}\0`))).slice(2);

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
  for (const config of [example("two-templates"), example("standalone")]) {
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

async function serve(checkout, folder) {
  const server = execa("/usr/bin/python3", [SERVER, checkout, folder], { reject: false, stderr: "ignore" });
  const stop = () => {
    server.kill();
    return server;
  };
  onTestFinished(stop);
  await once(server.stdout, "data");
  return { socket: join(folder, "qubesd.sock"), stop };
}

test.skipIf(!QVM_GPU_TEST_QUBESD)("both configs, on the qubesd that QVM_GPU_TEST_QUBESD names", () =>
  bothConfigs(QVM_GPU_TEST_QUBESD),
);

describe.skipIf(checkouts.length === 0).each(checkouts.length > 0 ? checkouts : ["QVM_GPU_TEST_CORE_ADMIN"])(
  "%s",
  (checkout) => {
    const workFolder = () => join(createSim().folder, "qubesd");

    test("both configs", async () => bothConfigs((await serve(checkout, workFolder())).socket));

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
