import { expect, test } from "vitest";
import { redact } from "../../../../dom0-agent/health/report/redact.ts";

const NAMES = ["gpu", "tax.2026", "gpu-work", "critical"];

test.each([
  ["Restart gpu-work, then: qvm-gpu apply gpu", "Restart qube-3, then: qvm-gpu apply qube-1"],
  ["guest-gpu-work-dm.log, vm-tax.2026-root and taxi2026", "guest-qube-3-dm.log, vm-qube-2-root and taxi2026"],
  ["GPU at PCI:0000:00:06: GPU-0b7c9d2e-11aa-4f00-9c3d-5e6f7a8b9c0d", "GPU at PCI:0000:00:06: GPU-UUID"],
  ["NVRM: GPU Board Serial Number: 1324021012345", "NVRM: GPU Board Serial Number: SERIAL"],
  [
    "NVRM: GPU 0000:00:06.0: GPU serial number is 1324021012345.",
    "NVRM: GPU 0000:00:06.0: GPU serial number is SERIAL",
  ],
  ["00:16:3e:5e:6c:00 at 10.137.0.12.", "MAC at IP."],
  ["/home/alice/.xsession-errors", "/home/USER/.xsession-errors"],
  ["https://alice:secret@mirror.example/debian", "https://USER@mirror.example/debian"],
  [
    "Xid (PCI:0000:00:06): 13, pid=812, name=my-thesis, Graphics",
    "Xid (PCI:0000:00:06): 13, pid=812, name=PROGRAM, Graphics",
  ],
])("%s", (text, redacted) => {
  expect(redact({ evidence: [text] }, NAMES)).toEqual({ evidence: [redacted] });
});

test("versions, PCI addresses and our own words stay", () => {
  const report = { severity: "critical", text: "550.163.01 on 6.12.122+deb13-amd64 and 5.15.153.1-fc37, 0000:01:00.0" };
  expect(redact(report, NAMES)).toEqual(report);
  expect(redact(report, [])).toEqual(report);
});
