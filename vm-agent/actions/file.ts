import { isDeepStrictEqual } from "node:util";
import type { GoalArgs } from "../../protocol/actions.ts";
import { type Place, readState } from "../ledger/file-state.ts";
import type { FileEntry, FileState } from "../ledger/format.ts";
import { readLedger } from "../ledger/ledger.ts";
import { isPrivateEntry } from "../ledger/private-ledger.ts";
import { putFile, restoreFiles } from "../ledger/put-files.ts";
import { rootsOwnPath } from "../ledger/safe-path.ts";
import { Failure } from "../server/failure.ts";
import { findAccount, hasGroup } from "../system/accounts.ts";
import type { Goal } from "./goal.ts";

type File = GoalArgs<"file">;

export const fileReason = (path: string) => `file:${path}`;

export const file: Goal<File> = {
  // An earlier step may yet make the account.
  holds: async (wanted) =>
    findAccount(wanted.owner) !== undefined && isDeepStrictEqual(await readState(placeOf(wanted)), stateOf(wanted)),

  async make(wanted) {
    const state = stateOf(wanted);
    if (!findAccount(state.owner)) throw new Failure("not-met", `This qube has no account "${state.owner}".`);
    if (!hasGroup(state.group)) throw new Failure("not-met", `This qube has no group "${state.group}".`);
    await putFile(fileReason(wanted.path), placeOf(wanted), state);
  },
};

export const privateFiles: Goal<GoalArgs<"privateFiles">> = {
  holds: ({ files }) => !readLedger().files.some(isDroppedFrom(files)),
  make: ({ files }) => restoreFiles(isDroppedFrom(files)),
};

function isDroppedFrom(kept: string[]): (entry: FileEntry) => boolean {
  return (entry) => isPrivateEntry(entry) && !kept.map(fileReason).includes(entry.reason);
}

function placeOf({ path, owner }: File): Place {
  const resolved = rootsOwnPath(path);
  if (resolved) return { path: resolved, actor: null };
  if (owner !== "root") return { path, actor: owner };
  const detail = `${path} lies in a folder that not only root can write, so its owner cannot be root.`;
  throw new Failure("unsafe-path", detail);
}

function stateOf({ base64, owner, group, mode }: File): FileState {
  return {
    base64: Buffer.from(base64, "base64").toString("base64"),
    mode: Number.parseInt(mode, 8),
    owner,
    group: group ?? findAccount(owner)?.group ?? owner,
  };
}
