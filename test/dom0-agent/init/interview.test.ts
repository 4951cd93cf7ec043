import { expect, test } from "vitest";
import { firstConfig } from "../../../dom0-agent/init/first-config.ts";
import { interview } from "../../../dom0-agent/init/interview.ts";
import { specsOf } from "../config/support.ts";
import { CARD, sampleHost } from "../host/sample-host.ts";

const gpu = (id, slot = "01:00") => ({
  address: `${slot}.0`,
  id,
  description: "GeForce",
  functions: [`${slot}.0`, `${slot}.1`],
});
const templates = (...names) =>
  names.map((name) => ({ name, distribution: name.split("-")[0], release: Number(name.split("-")[1]) }));
const STOCK = templates(
  "fedora-42-xfce",
  "fedora-43-xfce",
  "debian-12-xfce",
  "debian-13-minimal",
  "debian-13-cuda",
  "debian-13-xfce",
);

async function answering(answers, changes = {}) {
  const told = [];
  const survey = { host: sampleHost(), gpus: [gpu("10de:2684")], templates: STOCK, takenNames: [], ...changes };
  const dialogue = { ask: async () => answers.shift() ?? "", tell: (line) => told.push(line) };
  const [template, app] = specsOf(firstConfig(await interview(survey, dialogue)));
  return { template, app, told: told.filter((line) => !line.startsWith(" ")) };
}

test("by default a template borrows the GPU and an app qube keeps it", async () => {
  const { template, app } = await answering([]);
  const devices = CARD.map((address) => ({ address }));
  expect(template).toMatchObject({
    name: "debian-13-nv",
    source: "debian-13-xfce",
    devices,
    keepDevices: false,
    nvidiaRepo: false,
  });
  expect(app).toMatchObject({
    name: "gpu",
    source: "debian-13-nv",
    class: "app",
    devices,
    keepDevices: true,
    memory: 4000,
  });
});

test.each([
  ["10de:2b85", STOCK, "fedora-43-xfce", false],
  ["10de:2b85", templates("debian-13-xfce"), "debian-13-xfce", true],
  ["10de:1180", STOCK, "debian-12-xfce", false],
])("the template has a driver for %s: %#", async (id, templates, source, nvidiaRepo) => {
  expect((await answering([], { gpus: [gpu(id)], templates })).template).toMatchObject({ source, nvidiaRepo });
});

test("a card with no driver is passed over, and refused when it is the only one", async () => {
  const fermi = gpu("10de:1080");
  expect((await answering([], { gpus: [fermi, gpu("10de:2684", "02:00")] })).app.devices[0].address).toBe("02:00.0");
  await expect(answering([], { gpus: [fermi] })).rejects.toMatchObject({ findings: [{ code: "legacy-gpu" }] });
});

test("names are free, and memory and vcpus fit a small host", async () => {
  const host = sampleHost({ totalMemory: 7800, cpus: 2 });
  const { template, app } = await answering([], { host, takenNames: ["debian-13-nv", "gpu", "gpu-2"] });
  expect(template).toMatchObject({ name: "debian-13-nv-2", memory: 3000, vcpus: 2 });
  expect(app).toMatchObject({ name: "gpu-3", source: "debian-13-nv-2", memory: 3000, vcpus: 2 });
});

test("a wrong answer is explained and asked for again", async () => {
  const gpus = [gpu("10de:2684"), gpu("10de:2204", "02:00")];
  const answers = ["3", "2", "debian-12-xfce", "my qube", "work", "lab", "1G", "99G", "8G", "y", "dokcer", "Docker"];
  const { template, app, told } = await answering(answers, { gpus, takenNames: ["work"] });
  expect(template).toMatchObject({ name: "debian-12-nv", cuda: "toolkit", containers: "docker", memory: 4000 });
  expect(app).toMatchObject({ name: "lab", memory: 8192, devices: [{ address: "02:00.0" }, { address: "02:00.1" }] });
  expect(told).toEqual(
    [/1 to 2/, /qube's name/, /work is taken/, /at least 2000/, /only 31744/, /Write docker/].map((words) =>
      expect.stringMatching(words),
    ),
  );
});
