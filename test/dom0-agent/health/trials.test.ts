import fc from "fast-check";
import { expect, test } from "vitest";
import { runChecks } from "../../../dom0-agent/health/trials/checks.ts";
import { judgeCompute } from "../../../dom0-agent/health/trials/cuda.ts";
import { judgeGui, judgeOpengl, judgeVulkan } from "../../../dom0-agent/health/trials/drawing.ts";
import { judgeEngine } from "../../../dom0-agent/health/trials/engine.ts";
import { stress } from "../../../dom0-agent/health/trials/stress.ts";
import { trialResults } from "../../../protocol/trials.ts";
import { validValues } from "../../protocol/valid-values.ts";
import { sampleFacts } from "./sample-facts.ts";

const brief = ({ result, findings }) =>
  [result, ...findings.flatMap(({ severity, code }) => [severity, code])].join(" ");
const refused = (call, code, hasHelper = true) => ({ state: "refused", call, code, hasHelper });
const computed = { state: "done", address: null, wrong: 0, hasHelper: true };

test.each([
  ["passed", computed],
  ["failed warning cuda-needs-root", { ...computed, hasHelper: false }],
  ["failed critical cuda-init-failed", refused("cuInit", 100)],
  ["failed critical cuda-init-failed", { state: "no-library", evidence: [] }],
  ["failed critical gpu-memory-faulty", refused("cuCtxSynchronize", 214)],
  ["unchecked info gpu-busy", refused("cuDevicePrimaryCtxRetain", 2)],
  ["unchecked info check-inconclusive", refused("cuModuleLoadData", 222)],
  ["unchecked info check-inconclusive", refused("cuInit", 12345)],
  ["unchecked info check-inconclusive", { state: "unexpected", evidence: ["Segmentation fault"] }],
  ["unchecked warning check-hung", { state: "hung" }],
  ["unchecked", { state: "no-card" }],
  ["unchecked", { state: "no-tool" }],
  ["unchecked", { state: "old-agent" }],
])("cuda is %s (%#)", (expected, answer) => {
  expect(brief(judgeCompute(answer, "gpu"))).toBe(expected);
});

test("a helper that is not setuid is named as the cause", () => {
  expect(judgeCompute(refused("cuInit", 999, false), "gpu").findings[0].fix).toContain("nvidia-modprobe");
});

test.each([
  ["passed", "active", "connected", true],
  ["passed", "active", "not-needed", true],
  ["failed critical gui-failed", "failed", "awaited", false],
  ["failed critical gui-failed", "active", "awaited", true],
  ["unchecked", "active", "awaited", false],
  ["unchecked", "active", "unmentioned", false],
  ["unchecked", "active", "unmentioned", true],
  ["unchecked", "active", "connected", false],
  ["unchecked", "starting", "unmentioned", false],
  ["unchecked", "inactive", "connected", true],
])(
  "gui is %s with a unit that is %s, a driver that is %s and a display that opens: %s",
  (expected, unit, inputDriver, opensDisplay) => {
    expect(brief(judgeGui({ state: "done", unit, inputDriver, opensDisplay, evidence: [] }, "gpu"))).toBe(expected);
  },
);

const underLoad = { temperatureC: null, linkGeneration: 3, linkWidth: 16, slowdowns: [] };
const rates = (gb) => ({ toCardBytesPerSecond: 12e9, toHostBytesPerSecond: gb * 1e9 });
const XID = "[ 9.1] NVRM: Xid (PCI:0000:00:06): 119, pid=1, name=python3, Timeout waiting for RPC from GSP";

function stressed(changes, xids = []) {
  const before = { state: "done", cards: [{ isInUse: false }], xids };
  const done = { state: "done", address: null, wrong: 0, underLoad, testedBytes: 1, totalBytes: 1, ...rates(12) };
  const attempt = async (name) => ({ ...(name === "usage" ? before : done), ...changes[name] });
  return stress({ attempt }, { qube: "gpu", gpuCount: 1 }, { seconds: 1, before, onBegin() {} });
}

test.each([
  ["bandwidth", "passed", { bandwidth: rates(7.9) }],
  ["bandwidth", "failed warning gpu-link-slow", { bandwidth: rates(7.8) }],
  ["bandwidth", "unchecked", { bandwidth: { underLoad: { ...underLoad, linkWidth: null } } }],
  ["bandwidth", "failed critical cuda-wrong-result", { bandwidth: { wrong: 1 } }],
  ["soak", "unchecked", { memory: { state: "hung" } }],
  ["soak", "failed critical xid-firmware", { usage: { xids: [XID] } }],
  ["soak", "failed critical smi-failed", { usage: { cards: null } }],
])("%s is %s (%#)", async (name, expected, changes) => {
  expect(brief((await stressed(changes)).checkResults[name])).toBe(expected);
});

test("an Xid from before the load is not the load's", async () => {
  expect(brief((await stressed({}, [XID])).checkResults.soak)).toBe("passed");
});

test("CUDA is tried before root's nvidia-smi, and on no further card after a hang", async () => {
  const [facts, asked] = [sampleFacts(), []];
  const session = {
    ask: async (name) => asked.push(name) && facts[name === "modinfo" ? "module" : name],
    attempt: async (name) => asked.push(name) && { state: "hung" },
  };
  await runChecks(session, { qube: "gpu", gpuCount: 2 });
  expect(asked.filter((name) => ["compute", "smi"].includes(name))).toEqual(["compute", "smi"]);
});

test.each([
  ["compute", judgeCompute],
  ["gui", judgeGui],
  ["opengl", judgeOpengl],
  ["vulkan", judgeVulkan],
  ["engine", (answer, qube) => judgeEngine(answer, qube, "podman")],
])("whatever %s answers, a guest's words are evidence only, and what is unchecked has its reason", (name, judge) => {
  const FREE_TEXT = ["call", "vendor", "renderer", "name"];
  const lured = (key, value) => (FREE_TEXT.includes(key) ? "lure" : key === "evidence" ? ["lure"] : value);
  fc.assert(
    fc.property(validValues(trialResults[name]), (answer) => {
      const { result, reason, findings } = judge(JSON.parse(JSON.stringify(answer, lured)), "gpu");
      expect([reason, ...findings.flatMap(({ message, fix }) => [message, fix])].join()).not.toContain("lure");
      expect(Boolean(reason)).toBe(result === "unchecked");
      if (result !== "failed") expect(findings.map(({ severity }) => severity)).not.toContain("critical");
    }),
  );
});
