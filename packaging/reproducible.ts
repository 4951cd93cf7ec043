/** Keeps the builder's clock and umask out of the packages. */
import { spawnSync } from "node:child_process";
import { chmodSync, readdirSync, statSync, utimesSync } from "node:fs";
import { join } from "node:path";

const WITHOUT_GIT = Date.UTC(2000, 0) / 1000;

export function normalize(tree: string): void {
  const time = sourceTime();
  for (const entry of [".", ...readdirSync(tree, { recursive: true, encoding: "utf8" })]) {
    const path = join(tree, entry);
    chmodSync(path, statSync(path).mode & 0o100 ? 0o755 : 0o644);
    utimesSync(path, time, time);
  }
}

/** In seconds: SOURCE_DATE_EPOCH, or else the time of the last commit. */
export function sourceTime(): number {
  const lastCommit = () => spawnSync("git", ["--git-dir=.git", "log", "-1", "--no-show-signature", "--format=%ct"]);
  return Number(process.env.SOURCE_DATE_EPOCH) || Number(lastCommit().stdout?.toString()) || WITHOUT_GIT;
}
