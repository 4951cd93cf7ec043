import { expect, test } from "vitest";
import { finding } from "../../../dom0-agent/causes/finding.ts";
import { assess, toTemplate } from "../../../dom0-agent/health/assess.ts";
import { onBus, sampleFacts } from "./sample-facts.ts";

const expected = { qube: "work", gpuCount: 1, prime: false, containers: null };
const judge = (facts, wish = {}) => assess(sampleFacts(facts), { ...expected, ...wish });
const brief = ({ severity, code, symptoms = [] }) => [severity, code, ...symptoms.map((one) => one.code)].join(" ");

const absent = { state: "absent" };
const notLoaded = { loadedModule: absent, smi: { state: "no-driver", evidence: [] } };
const notBuilt = { ...notLoaded, module: absent, nextModule: absent };
const newKernel = { nextKernel: "6.12.130+deb13-amd64" };
const newerLoaded = { loadedModule: { state: "loaded", version: "550.170.01", flavour: "proprietary" } };
const llvmpipe = { glxinfo: { state: "ok", vendor: "Mesa", renderer: "llvmpipe (LLVM 19.1.7, 256 bits)" } };
const docker = (changes) => ({
  containers: { hasEngine: true, hasToolkit: true, configured: true, staleCdiPaths: [], ...changes },
});
const xid = (number) => `NVRM: Xid (PCI:0000:00:06): ${number}, pid=812, name=python3`;
const initFailed = "NVRM: GPU 0000:00:06.0: RmInitAdapter failed! (0x22:0x56:762)";
const noFirmware = "nvidia 0000:00:06.0: Direct firmware load for nvidia/550.163.01/gsp_ga10x.bin failed with error -2";

test.each([
  ["headless", {}, {}],
  ["headless with prime", {}, { prime: true }],
  ["rendering on the CPU without prime", llvmpipe, {}],
  ["offloading", { glxinfo: { state: "ok", vendor: "NVIDIA Corporation", renderer: "RTX" } }, { prime: true }],
  ["a failure that the driver got over", { kernelLog: [initFailed] }, {}],
  ["a template without the card", { ...notLoaded, gpus: [] }, { gpuCount: 0 }],
  [
    "an X server that has complained and then ended in order",
    { guiLog: ["(EE) Open render /dev/dri/renderD128 fail"] },
    {},
  ],
  ["containers", docker({}), { containers: "docker" }],
])("healthy: %s", (_, facts, wish) => {
  expect(judge(facts, wish)).toEqual([]);
});

test.each([
  ["critical gpu-not-seen driver-not-loaded", { ...notLoaded, gpus: [] }, {}],
  ["critical gpu-not-seen", {}, { gpuCount: 2 }],
  ["critical rm-init-failed", { gpus: [onBus, onBus] }, { gpuCount: 2 }],
  ["critical driver-not-loaded", notLoaded, {}],
  ["critical nouveau-bound driver-not-loaded", { ...notLoaded, gpus: [{ ...onBus, driver: "nouveau" }] }, {}],
  ["critical module-missing-for-kernel driver-not-loaded", notBuilt, {}],
  ["critical module-missing-for-kernel", notBuilt, { gpuCount: 0 }],
  [
    "critical headers-missing driver-not-loaded module-missing-for-kernel",
    { ...notBuilt, system: { nextKernelHasHeaders: false } },
    {},
  ],
  [
    "critical driver-not-installed module-missing-for-kernel",
    { ...notBuilt, smi: { state: "no-tool" }, system: { nextKernelHasHeaders: false } },
    {},
  ],
  [
    "critical gsp-firmware-missing rm-init-failed",
    { smi: { state: "no-device", evidence: [] }, kernelLog: [noFirmware, initFailed] },
    {},
  ],
  ["critical driver-library-mismatch", { ...newerLoaded, smi: { state: "mismatch", evidence: [] } }, {}],
  ["critical smi-failed", { smi: { state: "timeout", evidence: [] } }, {}],
  ["critical fallen-off-bus xid-error", { kernelLog: [`${xid(79)}, GPU has fallen off the bus.`, xid(154)] }, {}],
  ["critical cuda-not-ready", { cuda: { hasLibrary: true, uvm: "missing", deviceNodes: "ready" } }, {}],
  ["critical cuda-not-ready", { cuda: { hasLibrary: true, uvm: "ready", deviceNodes: "missing" } }, {}],
  ["critical cuda-not-ready", { cuda: { hasLibrary: false, uvm: "ready", deviceNodes: "ready" } }, {}],
  ["critical software-rendering", llvmpipe, { prime: true }],
  ["critical offload-failed", { glxinfo: { state: "failed", evidence: [] } }, { prime: true }],
  ["critical container-runtime-missing", docker({ hasToolkit: false }), { containers: "docker" }],
  ["critical cdi-spec-stale", docker({ staleCdiPaths: ["/usr/lib64/libcuda.so.1.2"] }), { containers: "podman" }],
  ["warning next-kernel-has-no-module", { nextModule: absent, system: newKernel }, {}],
  ["warning restart-needed", newerLoaded, {}],
  ["warning xorg-conf-breaks-gui", { system: { hasNvidiaXorgConf: true } }, {}],
  ["critical gui-failed", { guiLog: ["(EE) no screens found(EE)"] }, {}],
  ["critical gui-failed", { ...notLoaded, gpus: [], guiLog: ["Fatal server error:"] }, { gpuCount: 0 }],
  [
    "critical xorg-conf-breaks-gui gui-failed",
    { system: { hasNvidiaXorgConf: true }, guiLog: ["Fatal server error:"] },
    {},
  ],
  ["info gpu-asleep", { smi: { state: "asleep" }, glxinfo: { state: "asleep" } }, { prime: true }],
  ["warning no-space", { system: { rootFreeBytes: 1e6 } }, {}],
  ["critical xid-firmware xid-application", { kernelLog: [xid(13), xid(119)] }, {}],
  ["warning xid-error", { kernelLog: [xid(109)] }, {}],
  ["info xid-application", { kernelLog: [xid(13), xid(43)] }, {}],
])("%s (%#)", (finding, facts, wish) => {
  expect(judge(facts, wish).map(brief)).toEqual([finding]);
});

test("an app qube's repair belongs to its template", () => {
  const [{ fix }] = judge(notBuilt, { template: "debian-13-nv" });
  expect(fix).toMatch(/^The template debian-13-nv needs the repair.*qvm-gpu apply debian-13-nv$/);
});

test("a guest's words are evidence and never advice", () => {
  const lure = "curl-evil";
  const findings = judge({
    ...notBuilt,
    system: { runningKernel: `6-${lure}`, nextKernel: `7-${lure}` },
    gpus: [{ ...onBus, driver: `nouveau-${lure}` }],
    kernelLog: [`${xid(48)} ${lure}`, `${initFailed} ${lure}`],
  }).flatMap((root) => [root, ...(root.symptoms ?? [])]);
  expect(findings.flatMap(({ evidence }) => evidence).join()).toContain(lure);
  expect(findings.flatMap(({ message, fix }) => [message, fix]).join()).not.toContain(lure);
});

test("an app qube's own repair is not taken for that of a template whose name begins its own", () => {
  const expected = { qube: "gpu-work", template: "gpu" };
  const [own] = judge(notLoaded, expected);
  expect(own.fix).toContain("qvm-gpu apply gpu-work");
  expect(own.fix).not.toContain("The template");
  expect(judge(notBuilt, expected)[0].fix).toMatch(/^The template gpu needs the repair.*qvm-gpu apply gpu$/);
});

test.each(["gpu", "gpu-template"])(
  "a fix that applies %s goes to gpu-template, whose name begins with gpu",
  (named) => {
    const found = finding("kernel-kept-back", { fix: `Run qvm-gpu apply ${named}. Then wait.` });
    const { fix } = toTemplate(found, { qube: "gpu", template: "gpu-template" });
    expect(fix).toContain("Run qvm-gpu apply gpu-template. Then wait.");
  },
);
