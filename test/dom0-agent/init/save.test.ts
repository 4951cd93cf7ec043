import { lstatSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { saveConfig } from "../../../dom0-agent/init/save.ts";
import { findingsOf, folderWith } from "../config/support.ts";

test("a config is overwritten only when that is allowed, and through its link", () => {
  const folder = folderWith({ "real.yaml": "old" });
  const link = join(folder, "link.yaml");
  symlinkSync("real.yaml", link);
  expect(findingsOf(() => saveConfig(link, "new", false))).toMatchObject([{ code: "needs-consent" }]);
  expect(readFileSync(link, "utf8")).toBe("old");
  saveConfig(link, "new", true);
  expect(readFileSync(join(folder, "real.yaml"), "utf8")).toBe("new");
  expect(lstatSync(link).isSymbolicLink()).toBe(true);
  expect(readdirSync(folder)).toEqual(["link.yaml", "real.yaml"]);
});

test("missing folders are made, and a place that cannot hold a file is named", () => {
  const folder = folderWith({ file: "" });
  saveConfig(join(folder, "a/b/c.yaml"), "new", false);
  expect(readFileSync(join(folder, "a/b/c.yaml"), "utf8")).toBe("new");
  expect(findingsOf(() => saveConfig(join(folder, "a"), "new", true))[0].message).toMatch(/not a plain file/);
  expect(findingsOf(() => saveConfig(join(folder, "file/c.yaml"), "new", false))[0].message).toMatch(
    /^Cannot write .*c\.yaml/,
  );
});
