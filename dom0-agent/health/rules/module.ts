import { type Finding, finding } from "../../causes/finding.ts";
import type { Expectation, Facts } from "../facts.ts";

/** Less than this holds neither a new kernel nor its module. */
const LEAST_FREE_MIB = 300;

/** The module on disk, against the one that is loaded and against the kernel that boots next. */
export function moduleOnDisk(facts: Facts, expected: Expectation): Finding[] {
  const { system, module, loadedModule, smi } = facts;
  const { qube } = expected;
  if (module.state === "absent" && loadedModule.state === "absent") return noModule(facts, expected);
  const findings: Finding[] = [];
  if (facts.nextModule.state === "absent" && system.nextKernel) {
    const fix = `Install that kernel's headers and build the module with: qvm-gpu apply ${qube}`;
    const particulars = { qube, evidence: [kernels(facts)], ...(!system.nextKernelHasHeaders && { fix }) };
    findings.push(finding("next-kernel-has-no-module", particulars));
  }
  if (module.state === "found" && loadedModule.state === "loaded" && smi.state !== "mismatch") {
    const [onDisk, loaded] = [module, loadedModule].map(({ version, flavour }) => `${version} (${flavour})`);
    const message = `The NVIDIA module ${loaded} is loaded, and ${onDisk} is on disk.`;
    if (onDisk !== loaded) findings.push(finding("restart-needed", { qube, message }));
  }
  return findings;
}

/** All that can be known of a qube without its GPU. */
export function nextModule(facts: Facts, { qube }: Expectation): Finding[] {
  if (facts.nextModule.state === "found") return [];
  const message = "There is no NVIDIA module for the kernel that boots next.";
  return [finding("module-missing-for-kernel", { qube, message, evidence: [kernels(facts)] }), ...headers(facts, qube)];
}

export function room({ system, loadedModule, module }: Facts, { qube }: Expectation): Finding[] {
  const free = Math.floor(system.rootFreeBytes / 2 ** 20);
  if (!system.keepsRoot || free >= LEAST_FREE_MIB) return [];
  const severity = module.state === "absent" && loadedModule.state === "absent" ? "critical" : "warning";
  const message = `The root volume has ${free} MiB left, too little to build a module.`;
  return [finding("no-space", { qube, severity, message })];
}

function noModule(facts: Facts, { qube }: Expectation): Finding[] {
  const evidence = [kernels(facts)];
  if (!facts.system.onOwnKernel) {
    const message = `${qube} runs on a kernel from dom0, which has no NVIDIA module.`;
    const fix = `Put it on its own kernel with: qvm-gpu apply ${qube}`;
    return [finding("module-missing-for-kernel", { message, fix, evidence })];
  }
  if (facts.nextModule.state === "found") {
    const fix = `The kernel that boots next has one. Restart ${qube}, or run: qvm-gpu apply ${qube}`;
    return [finding("module-missing-for-kernel", { qube, fix, evidence })];
  }
  // Where no driver was ever installed, missing headers are no cause.
  const causes = facts.smi.state === "no-tool" ? [] : headers(facts, qube);
  return [finding("module-missing-for-kernel", { qube, evidence }), ...causes];
}

function headers({ system }: Facts, qube: string): Finding[] {
  return system.nextKernel && !system.nextKernelHasHeaders ? [finding("headers-missing", { qube })] : [];
}

function kernels({ system }: Facts): string {
  return `running kernel ${system.runningKernel}, next kernel ${system.nextKernel ?? "none"}`;
}
