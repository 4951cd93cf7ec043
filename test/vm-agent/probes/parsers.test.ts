import { expect, test } from "vitest";
import { parseHostPaths } from "../../../vm-agent/probes/containers.ts";
import { parseXorgErrors } from "../../../vm-agent/probes/gui-log.ts";
import { parseKernelLog } from "../../../vm-agent/probes/kernel-log.ts";
import { parseDriverVersion } from "../../../vm-agent/probes/loaded-module.ts";
import { parseSmi } from "../../../vm-agent/probes/smi.ts";

const report = (gpu) => `<nvidia_smi_log><driver_version>550.1</driver_version>${gpu}</nvidia_smi_log>`;

test.for([
  ["Failed to initialize NVML: Driver/library version mismatch", 18, "mismatch"],
  ["No devices were found", 6, "no-device"],
  [report(""), 0, "no-device"],
  ["Unable to determine the device handle for GPU0: Unknown Error", 255, "failed"],
  [report("<gpu></gpu>"), 15, "failed"],
])("nvidia-smi: %s", ([output, code, state]) => {
  expect(parseSmi(output, code).state).toBe(state);
});

test("a PCI domain other than 0 is kept, in sysfs's width", () => {
  expect(parseSmi(report('<gpu id="00000001:0A:00.0"/>'), 0).gpus[0].address).toBe("0001:0a:00.0");
});

test.for([
  ["NVIDIA UNIX x86_64 Kernel Module  550.163.01  Tue Apr  8 12:41:17 UTC 2025", "550.163.01", "proprietary"],
  ["NVIDIA UNIX Open Kernel Module for x86_64  570.144  Release Build  (b@h)", "570.144", "open"],
])("the loaded module: %s", ([line, version, flavour]) => {
  const text = `NVRM version: ${line}\nGCC version:  gcc version 14.2.0\n`;
  expect(parseDriverVersion(text)).toEqual({ state: "loaded", version, flavour });
});

test("the kernel's log is folded, and a long one keeps its start and its end", () => {
  const xid = (time, code) => `[ ${time}.0] NVRM: Xid (PCI:0000:00:06): ${code}, pid=${time}`;
  const log = ["[ 0.0] Command line: modprobe.blacklist=nouveau", "[ 0.1] eth0: up", xid(1, 13), xid(2, 13)];
  expect(parseKernelLog(log.join("\n"))).toEqual([xid(1, 13)]);
  const long = parseKernelLog(Array.from({ length: 500 }, (_, index) => xid(index, index)).join("\n"));
  expect([long.length, long[0], long.at(-1)]).toEqual([100, xid(0, 0), xid(499, 499)]);
});

test("a refused signature is kept, though it names no module", () => {
  const log = ["Loading of unsigned module is rejected", "Lockdown: modprobe: unsigned module loading is restricted"];
  expect(parseKernelLog(log.join("\n"))).toEqual(log);
});

test("Xorg's legend is no error", () => {
  const log =
    "\t(WW) warning, (EE) error, (NI) not implemented\n(EE) \n(EE) unw_get_proc_name failed\n(EE) no screens found(EE)\nxinit: giving up";
  expect(parseXorgErrors(log)).toEqual(["(EE) no screens found(EE)", "xinit: giving up"]);
});

test("CDI files are read as YAML and as JSON", () => {
  expect(parseHostPaths('- hostPath: /usr/a.so.1\n{"hostPath":"/usr/b","x":1}')).toEqual(["/usr/a.so.1", "/usr/b"]);
});
