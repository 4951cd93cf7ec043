import { describe, expect, test } from "vitest";
import { parseAptStatus, parseFailedBuild, withoutBuildDots } from "../../../../vm-agent/distro/debian/apt-output.ts";
import { percentCompiled } from "../../../../vm-agent/distro/debian/build-progress.ts";
import { missingFrom, parseDpkgQuery } from "../../../../vm-agent/distro/debian/dpkg.ts";
import { parseBuildErrors } from "../../../../vm-agent/jobs/builders.ts";
import { lastLines } from "../../../../vm-agent/server/clip.ts";
import { capture, hasShared, samples } from "../../samples.ts";

describe.skipIf(!hasShared)("real output", () => {
  test.for(["install-proprietary-status", "install-dkms-fails-status"])("every status line of %s", (name) => {
    const lines = capture(name).match(/^(dl|pm)status.*/gm);
    expect(lines.filter((line) => !parseAptStatus(line))).toEqual([]);
    expect(parseAptStatus(lines[0]).stage).toBe("downloading");
    expect(parseAptStatus(lines.at(-1))).toEqual({ stage: "installing", percent: expect.closeTo(99, -0.5) });
  });

  test("a failed build is told from other ends", () => {
    const [{ text, values }] = samples("packages/apt-dkms-build-failed-end");
    expect(parseFailedBuild(text)).toMatchObject({ kernel: values.kernel, log: values.log });
    expect(parseFailedBuild(capture("install-dkms-fails")).log).toBe(values.log);
    for (const name of ["install-proprietary", "no-headers", "no-nonfree", "nospace-unpack", "killed-install"]) {
      expect(parseFailedBuild(capture(name))).toBeUndefined();
    }
  });

  test("the compiler's error is the first evidence from make.log", () => {
    expect(parseBuildErrors(capture("dkms-make-log-open"))[0]).toMatch(/too few arguments to function 'pci_resize/);
  });
});

test("a package counts by what it provides, its architecture and its version, and only when configured", () => {
  const packages = parseDpkgQuery(
    "mawk\tamd64\tii \t1.3\tawk, nawk (= 1)\nheld\tall\thi \t1\t\ngone\tall\trc \t1\t\nhalf\tall\tiU \t1\t\n",
  );
  const absent = ["gone", "half", "mawk:i386", "mawk=1.4"];
  expect(missingFrom(packages, ["awk", "nawk", "held", "mawk=1.3", "mawk:amd64", ...absent])).toEqual(absent);
});

test("a build's progress is the share of its sources that are compiled", () => {
  expect(percentCompiled(["a.c", "a.o", "b.c", "conftest/c.o", "nv-kernel.o_binary"])).toBe(50);
  expect(percentCompiled(["a.c", "a.o", "nvidia.o"])).toBe(99);
  expect(percentCompiled([])).toBeNull();
});

test("an error that follows a long build's dots on their line reaches dom0", () => {
  const error = "E: Sub-process /usr/bin/dpkg exited unexpectedly";
  const output = `Building module(s)${".".repeat(500)}${error}\n`;
  expect(lastLines(withoutBuildDots(output).split("\n"))).toEqual(["Building module(s)...", error]);
});
