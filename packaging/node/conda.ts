/** Unpacks the packages itself, since an install would write its own path into some of the libraries. */
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { sha256 } from "../checksum.ts";
import { downloadMissing } from "./download.ts";
import { fileOf, PINS, type Pin } from "./pins.ts";

const LICENCE_FOLDERS = ["info/licenses", "share/licenses"];

/** Writes `node` and `lib/` into `folder`, and gives their licences. */
export async function unpackPinned(packages: string, folder: string, work: string): Promise<string> {
  await downloadMissing(PINS, packages, work);
  mkdirSync(join(folder, "lib"));
  const notices: string[] = [];
  for (const pin of PINS) {
    const unpacked = join(work, pin.name);
    await unpack(pin, join(packages, fileOf(pin)), unpacked);
    if (pin.name === "nodejs") copyFileSync(join(unpacked, "bin/node"), join(folder, "node"));
    for (const name of pin.libraries) copyFileSync(join(unpacked, "lib", name), join(folder, "lib", name));
    notices.push(notice(pin, unpacked));
  }
  return notices.join("\n");
}

/** A package is a zip of two compressed tar files: what it installs, and what it says of itself. */
async function unpack(pin: Pin, file: string, folder: string): Promise<void> {
  const found = sha256(file);
  if (found !== pin.sha256) {
    throw new Error(`${file} has the SHA-256 ${found}, and not the pinned ${pin.sha256}.\n  Remove it, and try again.`);
  }
  for (const tool of ["unzip", "zstd"]) {
    if ((await execa(tool, ["-h"], { reject: false })).code !== "ENOENT") continue;
    throw new Error(`Unpacking Node needs ${tool}, which is not installed. Its package has the same name.`);
  }
  const options = { cwd: folder, env: { TAR_OPTIONS: undefined, UNZIP: undefined } };
  mkdirSync(folder, { recursive: true });
  await execa("unzip", ["-q", file, "*.tar.zst"], options);
  for (const part of readdirSync(folder)) await execa("tar", ["--zstd", "--no-same-owner", "-xf", part], options);
}

function notice(pin: Pin, unpacked: string): string {
  const { license } = JSON.parse(readFileSync(join(unpacked, "info/index.json"), "utf8"));
  const texts = LICENCE_FOLDERS.map((folder) => join(unpacked, folder))
    .filter((folder) => existsSync(folder))
    .flatMap((folder) => readdirSync(folder, { recursive: true, withFileTypes: true }))
    .filter((entry) => entry.isFile())
    .map(({ parentPath, name }) => join(parentPath, name))
    .sort()
    .map((file) => `${readFileSync(file, "utf8").trim()}\n`);
  return [`==== ${fileOf(pin)} of conda-forge (${license}) ====\n`, ...texts].join("\n");
}
