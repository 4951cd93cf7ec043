/** Where the tools of Debian 12 and 13 say the same thing in other words. */
import { basename, dirname } from "node:path";
import type { Disk } from "../disk.ts";
import type { Module } from "../kernel/module-files.ts";
import { release } from "../packages/catalogue.ts";

const DEBIAN_13 = {
  lockHolder: "/usr/bin/apt-get process",
  mesaVendor: "Mesa",
  /** What modprobe puts before the error of an install rule. */
  ruleError: "",
  /** A module's package prints DKMS's lines on standard error, and hides those of the build. */
  hasQuietScript: false,
  noHeadersCode: 21,
  module: ({ name, version }: Module) => `${name}/${version}`,
  firstBuild: (module: Module, kernel: string) =>
    `Building initial module ${module.name}/${module.version} for ${kernel}`,
  building: "Building module(s)...",
  built: " done.",
  installed: (files: string[]) => [...files.map((file) => `Installing ${file}`), "Running depmod....... done."],
  deleted: (file: string) => `Deleting ${file}`,
};

const DEBIAN_12: typeof DEBIAN_13 = {
  lockHolder: "another process",
  mesaVendor: "Mesa/X.org",
  ruleError: "../libkmod/libkmod-module.c:1047 command_do() ",
  hasQuietScript: true,
  noHeadersCode: 1,
  module: ({ name, version }) => `${name}-${version}`,
  firstBuild: (_, kernel) => `Building initial module for ${kernel}`,
  building: "Building module:\n",
  built: "",
  installed: (files) => [
    ...files.flatMap((file) => [
      `${basename(file, ".xz")}:`,
      "Running module version sanity check.",
      " - Original module",
      "   - No original module exists within this kernel",
      " - Installation",
      `   - Installing to ${dirname(file)}/`,
    ]),
    "depmod...",
  ],
  deleted: (file) => `   - Deleting from: ${dirname(file)}/`,
};

/** Fedora's Mesa is given the words of Debian 13's. */
export const wording = (disk: Disk) => (release(disk).codename === "bookworm" ? DEBIAN_12 : DEBIAN_13);
