import { existsSync, mkdirSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { failure } from "../causes/finding.ts";
import { systemReason } from "../config/files.ts";

/** A full disk leaves the old config whole, and a config that is a link stays one. */
export function saveConfig(path: string, text: string, mayOverwrite: boolean): void {
  const isThere = existsSync(path);
  if (isThere && !mayOverwrite) throw configExists(path);
  if (isThere && !statSync(path).isFile()) throw unwritable(path, "it is not a plain file");
  const target = isThere ? realpathSync(path) : path;
  const draft = `${target}.${process.pid}.new`;
  try {
    mkdirSync(dirname(target), { recursive: true });
    writeFileSync(draft, text, { flag: "wx", flush: true, mode: isThere ? statSync(target).mode : 0o664 });
    renameSync(draft, target);
  } catch (error) {
    if (existsSync(draft)) rmSync(draft);
    throw unwritable(path, systemReason(error));
  }
}

export function configExists(path: string) {
  return failure("needs-consent", {
    message: `${path} exists already, and was left as it is.`,
    fix: "Overwrite it with --force, or name another file with -c FILE.",
  });
}

function unwritable(path: string, why: string) {
  return failure("usage", {
    message: `Cannot write ${path}: ${why}.`,
    fix: "Name a file that you may write with -c FILE, or run the command with sudo.",
  });
}
