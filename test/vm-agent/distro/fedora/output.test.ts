import { expect, test } from "vitest";
import { parseFailedAkmod } from "../../../../vm-agent/distro/fedora/akmods.ts";
import { dnfProgressReader } from "../../../../vm-agent/distro/fedora/dnf-output.ts";
import { excluding } from "../../../../vm-agent/distro/fedora/driver.ts";
import { superseded } from "../../../../vm-agent/distro/fedora/packages-sound.ts";
import { fullName, parseRpmQuery } from "../../../../vm-agent/distro/fedora/rpm.ts";
import { hasShared, samples } from "../../samples.ts";

test.skipIf(!hasShared)("akmods' real failure names its log, and dnf's summary is no progress", () => {
  const [{ text, values }] = samples("packages/akmods-failed");
  expect(parseFailedAkmod(text)).toEqual({ log: values.log, kernel: values.kernel });
  const summary = samples("packages/dnf5-install-summary")[0].text;
  expect(summary.split("\n").map(dnfProgressReader()).filter(Boolean)).toEqual([]);
});

test.for([
  ["4", "(1/4): gcc-15.rpm   9 MB/s | 40 MB  00:04", "  Installing       : gcc-15.x86_64     2/4 "],
  ["5", "[1/4] gcc-0:15.x86_64  100% | 9 MiB/s | 40 MiB | 00m04s", "[ 5/10] Installing gcc-0:15.x86_64 100%"],
])("dnf %s's progress", ([, download, install]) => {
  expect([download, "Running transaction", install].map(dnfProgressReader()).filter(Boolean)).toEqual([
    { stage: "downloading", percent: 25 },
    { stage: "installing", percent: 50 },
  ]);
});

test.for([
  ["[main]\ngpgcheck=1\n", "[main]\nexcludepkgs=grubby-dummy\ngpgcheck=1\n"],
  ["[main]\nexclude=firefox\n", "[main]\nexclude=firefox,grubby-dummy\n"],
  ["[main]\n### QUBES END ###\nexclude=grubby-dummy\n", "[main]\n### QUBES END ###\nexclude=grubby-dummy\n"],
  ["[main]\n[own]\nexclude=grubby-dummy\n", "[main]\nexcludepkgs=grubby-dummy\n[own]\nexclude=grubby-dummy\n"],
])("dnf.conf %j", ([before, after]) => {
  expect(excluding("grubby-dummy", before)).toBe(after);
});

test("only an older copy of the same package is left over from an interrupted upgrade", () => {
  const installed = parseRpmQuery(`glibc 2.10-1 x86_64
glibc 2.9-1 x86_64
glibc 2.9-1 i686
kernel-core 6.1-1 x86_64
kernel-core 6.2-1 x86_64
gpg-pubkey a-1 (none)
gpg-pubkey b-1 (none)`);
  expect(superseded(installed).map(fullName)).toEqual(["glibc-2.9-1.x86_64"]);
});
