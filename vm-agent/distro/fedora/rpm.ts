import { attempt, whenUnlocked } from "../../jobs/perform.ts";
import { outputOf, runTool, succeeded } from "../../system/tools.ts";

/** `version` includes the release. */
export type RpmPackage = { name: string; version: string; architecture: string };

export async function rpmPackages(): Promise<RpmPackage[]> {
  return parseRpmQuery(await outputOf("rpm", ["-qa", "--qf", "%{NAME} %{VERSION}-%{RELEASE} %{ARCH}\\n"]));
}

export function parseRpmQuery(output: string): RpmPackage[] {
  return [...output.matchAll(/^(\S+) (\S+) (\S+)$/gm)]
    .map(([, name = "", version = "", architecture = ""]) => ({ name, version, architecture }))
    .filter(({ name }) => name !== "gpg-pubkey");
}

export function fullName({ name, version, architecture }: RpmPackage): string {
  return `${name}-${version}.${architecture}`;
}

/** dnf also takes NAME.ARCH, NAME-VERSION and anything that a package provides. */
export async function missing(names: string[]): Promise<string[]> {
  const installed = new Set((await rpmPackages()).flatMap(spellings));
  const absent: string[] = [];
  for (const name of names.filter((one) => !installed.has(one.replace(/-\d+:/, "-")))) {
    if ((await runTool("rpm", ["-q", "--whatprovides", name])).code !== 0) absent.push(name);
  }
  return absent;
}

export async function canRemove(names: string[]): Promise<boolean> {
  return (await runTool("rpm", ["-e", "--test", ...names])).code === 0;
}

/** For a package whose place another takes. dnf would remove all that depends on it. */
export async function eraseAlone(names: string[]): Promise<void> {
  const isLocked = (output: string) => output.includes("can't create transaction lock");
  succeeded("rpm", await whenUnlocked(isLocked, () => attempt("rpm", ["-e", "--nodeps", ...names])));
}

function spellings({ name, version, architecture }: RpmPackage): string[] {
  return [name, `${name}-${version}`, `${name}-${version.split("-")[0]}`].flatMap((one) => [
    one,
    `${one}.${architecture}`,
  ]);
}
