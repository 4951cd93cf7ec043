import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { fileOf, PINS } from "../../packaging/node/pins.ts";
import { scratchFolder } from "../support/release.ts";

const folder = scratchFolder();
const out = join(folder, "release");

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

test("without micromamba or conda, it names the other ways and each file", async () => {
  const { exitCode, stderr } = await release("tarball", "--packages", join(folder, "none"));
  expect([exitCode, existsSync(out)]).toEqual([1, false]);
  expect(stderr).toMatch(/Install micromamba or conda.*--runtime ARCHIVE.*--packages FOLDER/s);
  for (const pin of PINS) expect(stderr).toContain(fileOf(pin));
});

test("a package with another checksum than its pin is refused before it is opened", async () => {
  const packages = join(folder, "forged");
  mkdirSync(packages);
  for (const pin of PINS) writeFileSync(join(packages, fileOf(pin)), "forged");
  const { exitCode, stderr } = await release("tarball", "--packages", packages);
  expect([exitCode, existsSync(out)]).toEqual([1, false]);
  expect(stderr).toContain(`and not the pinned ${PINS[0].sha256}`);
});
