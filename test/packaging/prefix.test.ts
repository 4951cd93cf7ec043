import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { writeLauncher } from "../../packaging/prefix.ts";
import { scratchFolder } from "../support/release.ts";

const prefix = scratchFolder();

test("the launcher names a compile cache only in a runtime folder of the user's own", async () => {
  mkdirSync(join(prefix, "lib/qvm-gpu"), { recursive: true });
  writeFileSync(join(prefix, "lib/qvm-gpu/node"), '#!/bin/sh\necho "$NODE_COMPILE_CACHE"\n', { mode: 0o755 });
  writeLauncher(prefix, "qvm-gpu", "qvm-gpu.cjs");
  const cacheWith = async (XDG_RUNTIME_DIR) =>
    (await execa(join(prefix, "bin/qvm-gpu"), { env: { XDG_RUNTIME_DIR, NODE_COMPILE_CACHE: "" } })).stdout;

  expect(await cacheWith(prefix)).toBe(join(prefix, "qvm-gpu"));
  expect(await cacheWith(undefined)).toBe("");

  const isRoot = process.getuid() === 0;
  if (isRoot) await execa("chown", ["nobody", prefix]);
  expect(await cacheWith(isRoot ? prefix : "/")).toBe("");
});
