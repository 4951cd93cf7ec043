import { expect, test } from "vitest";
import { plainSpec } from "../../../dom0-agent/config/spec.ts";
import { chooseDriver, withoutSpace } from "../../../dom0-agent/driver/choose.ts";
import { nvidiaOnlyRefusal } from "../../../dom0-agent/driver/nvidia-only.ts";
import { bytesForMissing, REBUILD_BYTES } from "../../../dom0-agent/driver/space.ts";
import { switchRefusal } from "../../../dom0-agent/driver/switch.ts";

const [KEPLER, PASCAL, BLACKWELL] = ["1180", "1b80", "2b85"].map((card) => ({ card }));
const NVIDIAS = { nvidiaRepo: true, packages: ["nvidia-open"] };

function question(system, { card = "2684", ...keys } = {}) {
  const [distribution, release] = system.split(" ");
  return { spec: { ...plainSpec("gpu"), ...keys }, distribution, release, gpuIds: [`10de:${card}`] };
}

function switched(system, from, to) {
  const [installed, wanted] = [from, to].map((keys) => withoutSpace(chooseDriver(question(system, keys))));
  return switchRefusal({ ...question(system), qube: "gpu", installed, wanted })?.findings[0].code;
}

test.each([
  ["debian 13", {}, NVIDIAS, "package-conflict"],
  ["debian 13", {}, { ...BLACKWELL, nvidiaRepo: true }, "package-conflict"],
  ["debian 13", {}, { nvidiaRepo: true, packages: ["nvidia-open-590"] }, "package-conflict"],
  ["debian 13", {}, { packages: ["nvidia-tesla-535-driver"] }, "package-conflict"],
  ["debian 12", {}, KEPLER, "package-conflict"],
  ["fedora 42", {}, KEPLER, "package-conflict"],
  ["fedora 44", {}, PASCAL, "package-conflict"],
  ["fedora 42", {}, PASCAL, undefined],
  ["fedora 42", {}, { driver: "proprietary" }, undefined],
  ["debian 12", {}, { driver: "open" }, undefined],
  ["debian 13", {}, { nvidiaRepo: true, cuda: "runtime" }, undefined],
  ["debian 13", {}, { packages: ["nvidia-kernel-dkms"] }, undefined],
  ["debian 13", NVIDIAS, { nvidiaRepo: true, packages: ["cuda-drivers"] }, undefined],
  ["debian 13", NVIDIAS, { packages: ["nvidia-open"] }, undefined],
])("%s, between %j and %j: %s", (system, one, other, code) => {
  expect([switched(system, one, other), switched(system, other, one)]).toEqual([code, code]);
});

test("a module that works is not given up for one that does not compile", () => {
  const open = { driver: "open" };
  expect(switched("debian 13", {}, open)).toBe("build-failed");
  expect([switched("debian 13", open, {}), switched("debian 13", open, open)]).toEqual([undefined, undefined]);
});

const CUDNN = { nvidiaRepo: true, extraPackages: ["cudnn9-cuda-12"] };
const TOOLKIT_STEP = { kind: "packages", packages: ["cuda-toolkit-12-8"] };

test.each([
  ["debian 13", CUDNN, '"packages: [nvidia-open]"'],
  ["debian 13", { ...CUDNN, driver: "proprietary" }, '"packages: [cuda-drivers]"'],
  ["debian 13", { nvidiaRepo: true, steps: [TOOLKIT_STEP] }, "cuda-toolkit-12-8"],
  ["debian 13", { ...CUDNN, ...PASCAL }, "take cudnn9-cuda-12 out"],
  ["fedora 42", CUDNN, "take cudnn9-cuda-12 out"],
  ["debian 13", { ...CUDNN, ...NVIDIAS }, undefined],
  ["debian 13", { ...CUDNN, ...BLACKWELL }, undefined],
  ["debian 13", { ...CUDNN, nvidiaRepo: false }, undefined],
  ["debian 13", { nvidiaRepo: true, steps: [{ kind: "command" }, TOOLKIT_STEP] }, undefined],
  ["debian 13", { nvidiaRepo: true, extraPackages: ["nvidia-cudnn", "libcublas12", "libcudart12"] }, undefined],
])("%s with %j is told: %s", (system, keys, words) => {
  const asked = question(system, keys);
  const fix = nvidiaOnlyRefusal(asked, chooseDriver(asked))?.findings[0].fix;
  expect(fix).toEqual(words && expect.stringContaining(words));
});

test("only what is missing needs space", async () => {
  const choice = chooseDriver(question("debian 13"));
  const runtime = chooseDriver(question("debian 13", { cuda: "runtime" }));
  const needs = (had, wanted = choice) => bytesForMissing(wanted, async (names) => names.every((n) => had.includes(n)));
  expect(await needs([])).toBe(choice.neededBytes);
  expect(await needs(runtime.packages)).toBe(choice.neededBytes - runtime.neededBytes + REBUILD_BYTES);
  expect(await needs(choice.packages.filter((name) => !name.startsWith("linux-headers")))).toBe(REBUILD_BYTES);
  expect(await needs(choice.packages, chooseDriver(question("debian 13", { driver: "open" })))).toBe(REBUILD_BYTES);
  const own = chooseDriver(question("debian 13", { packages: ["my-driver"] }));
  expect([await needs([], own), await needs(["my-driver"], own)]).toEqual([own.neededBytes, REBUILD_BYTES]);
});
