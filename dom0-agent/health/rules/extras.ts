/** What stands on a working driver: CUDA, the qube's windows, render offload and containers. */
import { diagnose } from "../../causes/diagnose.ts";
import { type Finding, finding } from "../../causes/finding.ts";
import type { Expectation, Facts } from "../facts.ts";
import { isAtWork } from "./driver.ts";

/** The renderer's name will not do: Mesa's zink has NVIDIA in it too. */
export const NVIDIA_VENDOR = "NVIDIA Corporation";

/** nvidia-smi needs none of these, so it answers in a qube where no CUDA program can run. */
export function cuda(facts: Facts, expected: Expectation): Finding[] {
  const { hasLibrary, uvm, deviceNodes } = facts.cuda;
  const missing = [
    ...(hasLibrary ? [] : ["libcuda"]),
    ...(uvm === "missing" ? ["the nvidia-uvm module"] : []),
    ...(deviceNodes === "missing" ? ["the device nodes in /dev"] : []),
  ];
  if (missing.length === 0 || !isAtWork(facts, expected)) return [];
  const message = `nvidia-smi answers, but CUDA cannot initialise without ${missing.join(" and ")}.`;
  return [finding("cuda-not-ready", { qube: expected.qube, message })];
}

export function gui({ system, guiLog }: Facts, { qube }: Expectation): Finding[] {
  const isDead = guiLog.some((line) => /Fatal server error|no screens found/.test(line));
  const broken = [
    ...diagnose(guiLog, qube).filter(({ code }) => code === "xorg-conf-breaks-gui"),
    ...(isDead ? [finding("gui-failed", { qube, evidence: guiLog.slice(-8) })] : []),
  ];
  if (broken[0]?.code === "xorg-conf-breaks-gui" || !system.hasNvidiaXorgConf) return broken;
  const message = "NVIDIA's nvidia.conf is back in xorg.conf.d. The qube may show no windows after its next start.";
  return [
    ...broken,
    finding("xorg-conf-breaks-gui", { qube, severity: isDead ? "critical" : "warning", ...(!isDead && { message }) }),
  ];
}

/** Only for `prime`. With no display, or no glxinfo, nothing is known against it. */
export function offload(facts: Facts, expected: Expectation): Finding[] {
  const { glxinfo } = facts;
  const { qube } = expected;
  if (!isAtWork(facts, expected)) return [];
  if (glxinfo.state === "failed") return [finding("offload-failed", { qube, evidence: glxinfo.evidence })];
  if (glxinfo.state !== "ok" || glxinfo.vendor === NVIDIA_VENDOR) return [];
  return [
    finding("software-rendering", {
      severity: "critical",
      message: "Programs that nvrun starts do not render on the GPU. NVIDIA's GLX library may be missing.",
      fix: `Restart ${qube}. If that does not help, run: qvm-gpu apply ${qube}`,
      evidence: [`OpenGL vendor string: ${glxinfo.vendor}`, `OpenGL renderer string: ${glxinfo.renderer}`],
    }),
  ];
}

export function containers(facts: Facts, expected: Expectation): Finding[] {
  const { qube, containers: engine } = expected;
  // The CDI file is written from the GPUs at work, so a broken driver explains its absence.
  if (!facts.containers || !isAtWork(facts, expected)) return [];
  const { hasEngine, hasToolkit, configured, staleCdiPaths } = facts.containers;
  if (staleCdiPaths.length > 0) return [finding("cdi-spec-stale", { qube, evidence: staleCdiPaths })];
  if (hasEngine && hasToolkit && configured) return [];
  const lack = !hasEngine ? "is not installed" : hasToolkit ? "is not set up for NVIDIA" : "lacks NVIDIA's toolkit";
  const message = `Containers cannot use the GPU: ${engine} ${lack}.`;
  return [finding("container-runtime-missing", { message, fix: `Set it up with: qvm-gpu apply ${qube}` })];
}
