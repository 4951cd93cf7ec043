import type { Module } from "../kernel/module-files.ts";

export type Package = {
  name: string;
  version: string;
  /** A Debian component, or a repository's id. */
  repo: string;
  /** To download and once installed, in MB, with the dependencies that the catalogue leaves out. */
  size: [number, number];
  /** 0: as old as the template. 1: on the mirrors today. 2: comes out with the fault "updates-pending". */
  since?: number;
  /** Each is "NAME", "NAME=VERSION", or several of those with " | " between them. */
  depends?: string[];
  recommends?: string[];
  conflicts?: string[];
  provides?: string[];
  /** Its versions are installed side by side, as Fedora's kernels are. */
  isInstallOnly?: boolean;
  tools?: string[];
  files?: Record<string, string>;
  /** Their targets, by path. */
  links?: Record<string, string>;
  /** The kernel release that it holds, or holds the headers of. */
  kernel?: string;
  headers?: string;
  dkms?: Module;
  /** The name of the module source that akmods builds. */
  akmod?: string;
  /** Debian's modprobe rules: the module that "nvidia" stands for, if no rival has a higher priority. */
  alternative?: { module: string; priority: number };
  /** The version of the driver libraries in it. */
  libraries?: string;
};

export type Row = Omit<Package, "name" | "version" | "repo"> & Partial<Pick<Package, "version" | "repo">>;

/** Packages by name, with what they have in common said once. */
export function rows(common: Pick<Package, "version" | "repo" | "since">, table: Record<string, Row>): Package[] {
  return Object.entries(table).map(([name, row]) => ({ name, ...common, ...row }));
}

export const idOf = ({ name, version }: Package) => `${name}=${version}`;

export function satisfies(one: Package, dependency: string): boolean {
  return dependency
    .split(" | ")
    .some((need) => one.name === need || idOf(one) === need || one.provides?.includes(need));
}

const versions = new Intl.Collator("en", { numeric: true });
export const compareVersions = versions.compare;

/** The highest version of what is needed. A package of that name goes before one that provides it. */
export function best(packages: Package[], need: string): Package | undefined {
  const found = packages.filter((one) => satisfies(one, need)).sort((a, b) => compareVersions(b.version, a.version));
  return found.find(({ name }) => name === need) ?? found[0];
}

export const megabytes = (packages: Package[], which: 0 | 1) =>
  packages.reduce((sum, { size }) => sum + size[which], 0);

/** "550.163.01" of "550.163.01-2". */
export const upstream = (version: string) => version.replace(/-.*/, "");
