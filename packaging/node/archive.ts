import { copyFileSync, existsSync, mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { librariesOf } from "../../dom0-agent/guest/runtime.ts";

const WANTED = "Give --runtime an archive like the Node.js project's node-VERSION-linux-x64.tar.xz.";
const IS_USABLE = "process.platform === 'linux' && process.arch === 'x64' && parseInt(process.versions.node) >= 20";

/** Writes the archive's `node` into `folder`, and gives its licence. */
export async function unpackArchive(archive: string, folder: string, work: string): Promise<string> {
  const refusal = (why: string) => new Error(`${archive} ${why}\n  ${WANTED}`);
  const unpacked = join(work, "archive");
  mkdirSync(unpacked);
  const args = ["--no-same-owner", "--strip-components=1", "-xf", archive, "-C", unpacked];
  const { failed, stderr } = await execa("tar", args, { env: { TAR_OPTIONS: undefined }, reject: false });
  if (failed) throw refusal(`cannot be unpacked: ${stderr.split("\n")[0]}`);
  const absent = ["bin/node", "LICENSE"].find((path) => !existsSync(join(unpacked, path)));
  if (absent) throw refusal(`has no ${absent} in its top folder.`);

  const node = join(folder, "node");
  copyFileSync(join(unpacked, "bin/node"), node);
  const { stdout } = await execa(node, ["-p", IS_USABLE], { env: { FORCE_COLOR: "0" }, reject: false });
  if (stdout !== "true") throw refusal("holds no Node 20 or later that runs here, on x86-64 Linux, as one file.");
  const libraries = (await librariesOf(node)).map(([, source]) => source);
  if (libraries.length > 0) throw refusal(`holds a Node that needs what dom0 may lack: ${libraries.join(", ")}`);
  return readFileSync(join(unpacked, "LICENSE"), "utf8");
}
