import { existsSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { scratchFolder } from "../support/release.ts";

const out = join(scratchFolder(), "release");

const release = (...words) =>
  execa(process.execPath, ["--import", "tsx", "packaging/release.ts", ...words, "--out", out], {
    env: { PATH: out },
    reject: false,
  });

test("without rpmbuild, it says what to install and writes nothing", async () => {
  const { exitCode, stderr } = await release();
  expect([exitCode, existsSync(out)]).toEqual([1, false]);
  expect(stderr).toMatch(/^The RPM needs rpmbuild.*apt install rpm.*npm run package -- tarball$/s);
});

test("a package that there is not is refused by name", async () => {
  expect(await release("deb")).toMatchObject({ exitCode: 1, stderr: expect.stringContaining('no package "deb"') });
});
