/** The simulated dom0 against the recording of a real GRUB and Xen. docs/development/real-dom0.md says how that is made. */
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { runGrub } from "../../../simulator/dom0/grub/boot.ts";
import { look } from "../../real/dom0/look.ts";
import { hide, restart } from "../../support/hiding.ts";
import { createSim } from "../../support/sim.ts";

const FOLDER = "test/fixtures/real-dom0";
const recordings = readdirSync(FOLDER).map((name) => JSON.parse(readFileSync(join(FOLDER, name), "utf8")));
const boots = recordings.flatMap((one) => one.boots);
// Debian's Xen has a suffix to its version.
const looks = JSON.parse(
  JSON.stringify(Object.assign({}, ...recordings.map((one) => one.looks))).replaceAll("N-pre", "N"),
);
const xlInfo = recordings.map((one) => one.xlInfo).join("");

afterEach(() => vi.unstubAllEnvs());

test.each(boots)("GRUB boots $name as the real one did", ({ files, canWrite, kernelLine, grubenv }) => {
  const { folder } = createSim();
  mkdirSync(join(folder, "grub2"));
  for (const [name, text] of Object.entries<string>(files)) if (text) writeFileSync(join(folder, "grub2", name), text);
  for (const [name] of files["grub.cfg"].matchAll(/\/(xen|vmlinuz|initramfs)-\S+/g))
    writeFileSync(join(folder, name), "");
  expect(runGrub(folder, canWrite).kernelLine).toBe(kernelLine);
  expect(readFileSync(join(folder, "grub2/grubenv"), "utf8")).toBe(grubenv);
});

test("our readers see in the simulator what they saw in the real dom0", async () => {
  const gpus = [{ address: "02:00", id: "10de:2684", hidden: false }];
  const sim = createSim({ release: "4.3", cpus: 1, gpus, qubes: [{ name: "lab", template: "debian-13-xfce" }] });
  const { env, bin, admin } = await sim.hold();
  vi.stubEnv("PATH", `${bin}:${process.env.PATH}`);
  for (const name of ["QVM_GPU_SYSROOT", "QVM_GPU_STATE_DIR"]) vi.stubEnv(name, env[name]);
  const seen = { "not hidden": await look("02:00") };
  await hide(sim, ["02:00.0"]);
  await restart(sim);
  seen["on trial"] = await look("02:00");
  await admin("vm.property.Set+virt_mode", "lab", "hvm");
  await admin(
    "vm.device.pci.Assign+dom0+00_01.0-00_00.0+_",
    "lab",
    "device_id='*' port_id='00_01.0-00_00.0' devclass='pci' backend_domain='dom0' mode='required'",
  );
  await admin("vm.Start", "lab");
  seen["with a guest"] = await look("02:00");
  expect(Object.keys(looks)).toContain("on trial");
  expect(seen).toMatchObject(looks);

  const simulated = (await sim.run(["xl", "info"])).stdout;
  expect(xlInfo.match(/^.*?:/gm)).toEqual(expect.arrayContaining(simulated.match(/^.*?:/gm) ?? ["nothing"]));
  const capabilities = (text) => /^virt_caps *: (.*)/m.exec(text)?.[1]?.split(" ") ?? ["nothing"];
  expect(capabilities(xlInfo)).toEqual(expect.arrayContaining(capabilities(simulated)));
});
