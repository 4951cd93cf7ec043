import { outputOf, runTool } from "../../system/tools.ts";
import { withoutNativeArchitecture } from "./history.ts";

/** `status` is as in `dpkg -l`: the wish, the state, and R if the package must be reinstalled. */
export type DpkgPackage = { name: string; architecture: string; status: string; version: string; provides: string[] };

const FIELDS = ["Package", "Architecture", "db:Status-Abbrev", "Version", "Provides"];
export const QUERY_ARGUMENTS = ["-W", "-f", `${FIELDS.map((field) => `\${${field}}`).join("\\t")}\\n`];

/** Every package of which more than configuration files is there. */
export async function dpkgPackages(): Promise<DpkgPackage[]> {
  return parseDpkgQuery(await outputOf("dpkg-query", QUERY_ARGUMENTS));
}

/** Those too of which only configuration files are left. */
export async function everyKnownPackage(): Promise<DpkgPackage[]> {
  return parseDpkgQuery(await outputOf("dpkg-query", QUERY_ARGUMENTS), /^.[^n]/);
}

export function parseDpkgQuery(output: string, states = /^.[^nc]/): DpkgPackage[] {
  return output.split("\n").flatMap((line) => {
    const [name = "", architecture = "", status = "", version = "", provided = ""] = line.split("\t");
    const provides = provided.split(",").flatMap((one) => one.trim().split(" ")[0] || []);
    return states.test(status) ? [{ name, architecture, status: status.trim(), version, provides }] : [];
  });
}

/** As apt and dpkg take it. */
export function fullName({ name, architecture }: DpkgPackage): string {
  return ["amd64", "all"].includes(architecture) ? name : `${name}:${architecture}`;
}

export function isInstalled({ status }: DpkgPackage): boolean {
  return /^.i$/.test(status);
}

export function isModuleSource({ name }: { name: string }): boolean {
  return /^nvidia-.*dkms$/.test(name);
}

/** A name may be NAME:ARCHITECTURE=VERSION, as for apt. */
export function missingFrom(packages: DpkgPackage[], names: string[]): string[] {
  const installed = packages.filter(isInstalled);
  return names.filter((wanted) => {
    const [, name = "", architecture, version] = wanted.match(/^([^:=]*)(?::([^=]*))?(?:=(.*))?$/) ?? [];
    return !installed.some(
      (one) =>
        (one.name === name || one.provides.includes(name)) &&
        [architecture ?? "amd64", "all"].includes(one.architecture) &&
        (version ?? one.version) === one.version,
    );
  });
}

export async function neededByOthers(names: string[]): Promise<string[]> {
  // Unlike apt, dpkg refuses the bare name of a package that it knows in two architectures.
  const twins = (await everyKnownPackage()).filter((one) => fullName(one) !== one.name).map(({ name }) => name);
  const exact = names.map((name) => (twins.includes(name) ? `${name}:amd64` : name));
  const { code, output } = await runTool("dpkg", ["--dry-run", "--remove", ...exact]);
  const refused = output.match(/(?<=^dpkg: error processing package )\S+/gm)?.map(withoutNativeArchitecture);
  const needed = names.filter((name) => refused?.includes(name));
  return code === 0 || needed.length > 0 ? needed : names;
}
