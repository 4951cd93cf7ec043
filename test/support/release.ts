import { existsSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join, resolve } from "node:path";
import { execa } from "execa";
import { afterAll } from "vitest";

export const CHECKOUT = resolve(import.meta.dirname, "../..");

export function lacks(...tools) {
  const folders = (process.env.PATH ?? "").split(delimiter);
  return tools.some((tool) => !folders.some((folder) => existsSync(join(folder, tool))));
}

/** A folder that lasts for the tests of one file. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "qvm-gpu-test-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Copies the work tree as a clone would have it, changes that are not yet committed included. */
export async function copySources(folder) {
  const files = await execa("git", ["ls-files", "-z", "-co", "--exclude-standard"], { cwd: CHECKOUT });
  const input = files.stdout.split("\0").filter((file) => file && existsSync(join(CHECKOUT, file)));
  await execa("mkdir", ["-p", folder]);
  await execa("xargs", ["-0", "cp", "--parents", "-t", folder], { cwd: CHECKOUT, input: input.join("\0") });
}

/** Whether the packages' Node cannot be had here. */
export const lacksCondaForge = lacks("unzip", "zstd") || (lacks("micromamba") && lacks("conda"));

/** For what may download Node: micromamba leaves a note in the home folder. */
const homeIn = (folder) => ({ HOME: join(folder, "home"), npm_config_update_notifier: "false" });

/** Gives the paths of what `npm run package` wrote. The options are execa's. */
export async function buildRelease(out, words = [], options = {}) {
  const args = ["run", "--silent", "package", "--", ...words, "--out", out];
  await execa("npm", args, { cwd: CHECKOUT, env: homeIn(dirname(out)), ...options });
  const ending = (text) => readdirSync(out).flatMap((file) => (file.endsWith(text) ? [join(out, file)] : []))[0];
  return { folder: out, rpm: ending(".rpm"), tarball: ending(".tar.gz") };
}
