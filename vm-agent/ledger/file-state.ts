/** Reads and writes a file with its owner and mode: as root, or as the account whose path it is. */
import { RUN_DIR } from "../jobs/lock.ts";
import { Failure } from "../server/failure.ts";
import { runAs } from "../system/accounts.ts";
import { exists, readBytes, removeFile, replaceFile, setMode, statusOf } from "../system/files.ts";
import { hasTool, outputOf, runTool, succeeded } from "../system/tools.ts";
import type { FileState } from "./format.ts";

/** With no actor, the path must be one that only root can change. */
export type Place = { path: string; actor: string | null };

const STAGED = `${RUN_DIR}/staged`;

export async function readState({ path, actor }: Place): Promise<FileState | null> {
  const status = statusOf(path);
  if (!status) return null;
  if (!status.isFile()) throw new Failure("unsafe-path", `${path} is there, and is not a plain file.`);
  const run = async (tool: string, args: string[]) =>
    succeeded(tool, await (actor ? runAs(actor, tool, args) : runTool(tool, args))).stdout;
  const [owner = "", group = "", mode = ""] = String(await run("stat", ["-c", "%U %G %a", path])).split(/\s/);
  const content = actor ? await run("cat", [path]) : readBytes(path);
  if (content?.length !== status.size) throw new Failure("command-failed", `${path} could not be read whole.`);
  return { base64: content.toString("base64"), mode: Number.parseInt(mode, 8), owner, group };
}

/** Null removes the file. */
export async function writeState({ path, actor }: Place, state: FileState | null): Promise<void> {
  if (!actor) return state ? writeAsRoot(path, state) : removeFile(path);
  if (!state) return void succeeded("rm", await runAs(actor, "rm", ["-f", path]));
  try {
    await writeAsRoot(STAGED, { ...state, owner: actor, mode: 0o400 });
    const options = ["-D", "-T", "-m", state.mode.toString(8), "-g", state.group];
    succeeded("install", await runAs(actor, "install", [...options, STAGED, path]));
  } finally {
    removeFile(STAGED);
  }
}

async function writeAsRoot(path: string, { base64, mode, owner, group }: FileState): Promise<void> {
  const content = Buffer.from(base64, "base64");
  const isRoots = owner === "root" && group === "root";
  // While another's file is still root's, it is not setuid.
  replaceFile(path, content, isRoots ? mode : mode & 0o700);
  await outputOf("chown", ["-h", `${owner}:${group}`, path]);
  setMode(path, mode);
  if (exists("/sys/fs/selinux/enforce") && hasTool("restorecon")) await outputOf("restorecon", [path]);
}
