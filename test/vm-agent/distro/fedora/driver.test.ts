import { expect, test } from "vitest";
import { excluding } from "../../../../vm-agent/distro/fedora/driver.ts";

test.for([
  ["[main]\ngpgcheck=1\n", "[main]\nexcludepkgs=grubby-dummy\ngpgcheck=1\n"],
  ["[main]\nexclude=firefox\n", "[main]\nexclude=firefox,grubby-dummy\n"],
  ["[main]\n### QUBES END ###\nexclude=grubby-dummy\n", "[main]\n### QUBES END ###\nexclude=grubby-dummy\n"],
  ["[main]\n[own]\nexclude=grubby-dummy\n", "[main]\nexcludepkgs=grubby-dummy\n[own]\nexclude=grubby-dummy\n"],
])("dnf.conf %j", ([before, after]) => {
  expect(excluding("grubby-dummy", before)).toBe(after);
});
