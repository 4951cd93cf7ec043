import { existsSync, readdirSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { diagnose } from "../../../dom0-agent/causes/diagnose.ts";
import { causes } from "../../../dom0-agent/causes/table.ts";
import { DISGUISES } from "./logs.ts";

const SHARED = new URL("../../../../shared/", import.meta.url);
const read = (path) => readFileSync(new URL(path, SHARED), "utf8");
const rootCause = (log) => diagnose([log])[0]?.code ?? null;

/** By the start of a file's name. Every other file is healthy, or shows nothing that a log can tell. */
const FAILING = {
  "build-failed": ["dkms-make-log", "install-dkms-fails.txt", "akmods-failed", "apt-dkms-build-failed"],
  "module-missing-for-kernel": ["failed-state", "no-headers-state", "both-alternatives", "added-after-failed"],
  "headers-missing": ["no-headers.txt"],
  "package-interrupted": ["killed-dkms", "killed-install", "killed-retry.txt"],
  "package-lock": ["lock-held", "lock-lists", "lock-timeout"],
  "package-not-found": ["no-nonfree.txt", "no-nonfree-driver", "no-nonfree-open", "apt-non-free"],
  "repo-unreachable": ["mirror-down"],
  "no-space": ["nospace-download", "nospace-unpack"],
  "legacy-gpu": ["legacy-gpu", "nvidia-detect"],
  "nouveau-bound": ["gtx-970-nouveau"],
  "driver-not-loaded": ["nvidia-smi-", "no-driver"],
  "xorg-conf-breaks-gui": ["qemu-boot", "qemu-xorg-vga-none", "xvfb-with-nvidia"],
  "software-rendering": [
    "glxinfo-mesa",
    "glxinfo-offload-only",
    "glxinfo-xvfb.txt",
    "qemu-xorg-vga-std",
    "xvfb-without",
    "llvmpipe",
  ],
};

describe.skipIf(!existsSync(SHARED))("real logs", () => {
  test("the table has every code of the list of causes", () => {
    const listed = [
      ...(read("nvidia/causes.md") + read("nvidia/more-causes.md")).matchAll(/^\| ([a-z][a-z\d-]+) \|/gm),
    ].map(([, code]) => code);
    expect(listed.length).toBeGreaterThan(50);
    expect(listed.filter((code) => !causes[code]?.patterns)).toEqual([]);
  });

  test.each(Object.entries(DISGUISES))("each field report gives its cause: %s", (_, disguise) => {
    const reports = ["field", "more"].flatMap((name) =>
      read(`nvidia/${name}-reports.jsonl`).trim().split("\n").map(JSON.parse),
    );
    expect(reports.map(({ id, input }) => [id, rootCause(disguise(input))])).toEqual(
      reports.map(({ id, cause }) => [id, cause]),
    );
  });

  test.each(["debian/captures/", "nvidia/samples/"])("each file of %s gives its cause, or none", (folder) => {
    const files = readdirSync(new URL(folder, SHARED), { recursive: true }).filter((file) =>
      /\.(txt|xml|csv)$/.test(file),
    );
    const expected = (file) =>
      Object.keys(FAILING).find((code) => FAILING[code].some((start) => file.split("/").at(-1).startsWith(start))) ??
      null;
    expect(files.length).toBeGreaterThan(30);
    expect(files.map((file) => [file, rootCause(read(folder + file))])).toEqual(
      files.map((file) => [file, expected(file)]),
    );
  });
});
