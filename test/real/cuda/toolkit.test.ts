import { expect, onTestFinished, test } from "vitest";
import { OFFERS } from "../../../dom0-agent/driver/offers.ts";
import { expectApplied, expectDebianDriver, expectNoChange, installed, probe } from "../checks.ts";
import { openGuest } from "../harness/guest.ts";
import { COMPILE_OFF } from "../harness/states.ts";
import { fullTemplate } from "../harness/templates.ts";

const KEYS = { source: "debian-13-xfce", devices: [] };

test("the guide's full CUDA set installs in the room that was asked for, and nvcc compiles", async () => {
  const guest = await openGuest(await fullTemplate(13), { prepare: [COMPILE_OFF] });
  onTestFinished(() => guest.close());
  const usedMegabytes = async () => Number.parseInt(await guest.shell("du -sx --block-size=MB /"), 10);
  const before = await usedMegabytes();
  await expectApplied(guest, KEYS);

  await expectDebianDriver(guest);
  expect(await installed(guest)).toEqual(expect.arrayContaining(["nvidia-cuda-dev", "nvidia-cuda-toolkit"]));
  const kernel = "echo '__global__ void twice(int *x) { *x *= 2; }' >twice.cu; nvcc -ptx twice.cu; cat twice.ptx";
  expect(await guest.shell(kernel, "user")).toContain(".entry _Z5twicePi");
  expect(await probe(guest, "glxinfo", { offload: false })).toMatchObject({ state: "ok" });
  await expectNoChange(guest, KEYS);

  // apt holds every download until the last package is unpacked.
  const { stdout: log } = await guest.qvmGpu(["logs"], KEYS);
  const downloads = [...log.matchAll(/Need to get ([\d,.]+) MB/g)].map(([, size]) => Number(size.replace(",", "")));
  const [downloaded, grown] = [Math.max(...downloads), (await usedMegabytes()) - before];
  console.log(`${downloaded} MB downloaded, ${grown} MB installed`);
  const { megabytes, toolkit } = OFFERS.find(({ branch }) => branch === 550);
  expect(downloaded).toBeGreaterThan(1000);
  expect(downloaded + grown).toBeLessThan(megabytes + toolkit.megabytes);
});
