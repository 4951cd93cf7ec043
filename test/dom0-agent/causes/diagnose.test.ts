import { describe, expect, test } from "vitest";
import { diagnose, unexplainedErrorsIn } from "../../../dom0-agent/causes/diagnose.ts";
import { MATCHED_CASE } from "../../../dom0-agent/causes/finding.ts";
import { PASSAGE_LENGTH } from "../../../dom0-agent/causes/log/scanner.ts";
import { causes } from "../../../dom0-agent/causes/table.ts";
import { DISGUISES, failingLogs, harmlessLogs, unknownLogs } from "./logs.ts";

const codes = (log) => diagnose([log]).map(({ code }) => code);

describe.each(Object.entries(DISGUISES))("%s", (_, disguise) => {
  test("each failing log gives its root cause, and no other", () => {
    const results = failingLogs.map((one) => ({ ...one, found: codes(disguise(one.log)).join() }));
    expect(results.filter(({ heading, found }) => found !== heading)).toEqual([]);
  });

  test("a harmless log gives nothing", () => {
    const results = harmlessLogs.map(({ log }) => ({ log, found: codes(disguise(log)) }));
    expect(results.filter(({ found }) => found.length > 0)).toEqual([]);
  });
});

test("a failure of no known cause is no finding, and names its program with the lines that it wrote", () => {
  const results = unknownLogs.map(({ log }) => [codes(log), unexplainedErrorsIn(["all is well", log])[0]]);
  expect(results).toMatchObject(
    unknownLogs.map(({ heading, log }) => [[], { program: heading, lines: log.split("\n") }]),
  );
});

test("symptoms are folded under their root cause, each with its own lines", () => {
  const log = [
    "NVIDIA-SMI has failed because it couldn't communicate with the NVIDIA driver.",
    "usb 1-1: new device",
    "[ 3.100000] NVRM: GPU 0000:00:06.0: RmInitAdapter failed! (0x22:0x56:890)",
    "[ 3.200000] NVRM: GPU 0000:00:06.0: GPU has fallen off the bus.",
  ];
  expect(diagnose(log)).toMatchObject([
    {
      code: "fallen-off-bus",
      evidence: [log[3]],
      symptoms: [
        { code: "rm-init-failed", evidence: [log[2]] },
        { code: "driver-not-loaded", evidence: [log[0]] },
      ],
    },
  ]);
});

test("causes that have nothing to do with each other are all named, the gravest first", () => {
  const log = "NVRM: Xid (PCI:0000:00:06): 13, Graphics Exception\nE: Could not get lock /var/lib/dpkg/lock";
  expect(diagnose([log]).map(({ code, severity }) => [code, severity])).toEqual([
    ["package-lock", "critical"],
    ["xid-application", "info"],
  ]);
});

test("a finding carries the case that the log showed, and its JSON does not", () => {
  const failed = "NVRM: GPU 0000:00:06.0: RmInitAdapter failed! (0x22:0x56:890)";
  const [found] = diagnose(["NVRM: GPU 0000:00:06.0: GPU does not have the necessary power cables connected.", failed]);
  expect(found[MATCHED_CASE].fix).toContain("power connector");
  expect(Object.keys(JSON.parse(JSON.stringify(found)))).toEqual(["code", "severity", "message", "fix", "evidence"]);
  expect(diagnose([failed])[0][MATCHED_CASE]).toBeUndefined();
});

test("the fix names the qube when that is known", () => {
  expect(diagnose(["Kernel driver in use: nouveau"], "cuda")[0].fix).toMatch(/qvm-gpu apply cuda$/);
  expect(diagnose(["Kernel driver in use: nouveau"])[0].fix).toMatch(/qvm-gpu apply QUBE$/);
});

test("Debian's open module that does not compile gets the setting to change", () => {
  const consult = (module) => diagnose([`Consult /var/lib/dkms/${module}/550.163.01/build/make.log`])[0].fix;
  expect(consult("nvidia-current-open")).toMatch(/^Set `driver: proprietary`/);
  expect(consult("nvidia-current")).toBe(causes["build-failed"].fix);
});

test("a case's words alone are no finding", () => {
  expect(codes("NVRM: GPU 0000:2d:00.0 is already bound to pciback.")).toEqual([]);
});

test("evidence is bounded, and a long line is quoted where it matches", () => {
  const lines = Array.from({ length: 500 }, (_, n) => `${"x".repeat(900)} ${n} GPU is lost ${"y".repeat(900)}`);
  const [{ evidence }] = diagnose(lines);
  expect(evidence.map((line) => / (\d+) GPU is lost /.exec(line)[1])).toEqual(["0", "1", "2"]);
  expect(evidence.map((line) => line.length)).toEqual([300, 300, 300]);
});

describe.each([
  ["lines", "usb 1-1: new device\n"],
  ["one line", "word "],
  ["one word", "x"],
])("at the end of a passage of %s", (_, filler) => {
  const around = (log) =>
    Array.from({ length: 40 }, (_, n) => codes("".padEnd(PASSAGE_LENGTH - n * 4, filler) + log).join());

  test("a sentence that runs on is found", () => {
    expect(new Set(around(" installed in this system is not supported\nNVRM: by open nvidia.ko"))).toEqual(
      new Set(["open-module-unsupported-gpu"]),
    );
  });

  test("the next line still shows that a failure is another module's", () => {
    const log = " Bad return status for module build on kernel: 6.1\nConsult /var/lib/dkms/zfs/2/build/make.log";
    expect(new Set(around(log))).toEqual(new Set([""]));
  });
});
