/** micromamba and conda know where the channel is, and which mirror or proxy the builder uses. They only download. */
import { copyFileSync, existsSync, mkdirSync, readdirSync, renameSync } from "node:fs";
import { basename, join } from "node:path";
import { execa } from "execa";
import { fileOf, type Pin } from "./pins.ts";

const CLIENTS = ["micromamba", "conda"];

/** Puts into `folder` the packages that it lacks. */
export async function downloadMissing(pins: Pin[], folder: string, work: string): Promise<void> {
  const missing = pins.filter((pin) => !existsSync(join(folder, fileOf(pin))));
  if (missing.length === 0) return;
  const cache = join(work, "downloads");
  await download(missing, cache, work);
  const downloaded = readdirSync(cache, { recursive: true, encoding: "utf8" });
  mkdirSync(folder, { recursive: true });
  for (const name of missing.map(fileOf)) {
    const path = downloaded.find((one) => basename(one) === name);
    if (!path) throw new Error(`${name} was not downloaded.\n${otherWays(missing)}`);
    const draft = join(folder, `${name}.${process.pid}`);
    copyFileSync(join(cache, path), draft);
    renameSync(draft, join(folder, name));
  }
}

async function download(pins: Pin[], cache: string, work: string): Promise<void> {
  const flags = ["--yes", "--quiet", "--download-only", "--no-deps", "--override-channels", "--channel", "conda-forge"];
  const specs = pins.map(({ name, version, build }) => `${name}=${version}=${build}`);
  const env = { CONDA_PKGS_DIRS: cache, CONDA_SUBDIR: "linux-64", CONDA_REGISTER_ENVS: "false" };
  for (const client of CLIENTS) {
    const args = ["create", "--prefix", join(work, "unused"), ...flags, ...specs];
    const { code, failed, all } = await execa(client, args, { env, all: true, reject: false });
    if (code === "ENOENT") continue;
    if (failed) throw new Error(`${client} could not download Node from conda-forge:\n${all}\n${otherWays(pins)}`);
    return;
  }
  throw new Error(`Node comes from conda-forge. Install ${CLIENTS.join(" or ")} to download it.\n${otherWays(pins)}`);
}

function otherWays(pins: Pin[]): string {
  return `  Or name the Node.js project's linux-x64 archive: --runtime ARCHIVE
  Or put these files of conda-forge's linux-64 into a folder, and name that: --packages FOLDER
${pins.map((pin) => `    ${fileOf(pin)}`).join("\n")}`;
}
