import { expect, test } from "vitest";
import { superseded } from "../../../../vm-agent/distro/fedora/packages-sound.ts";
import { fullName, parseRpmQuery } from "../../../../vm-agent/distro/fedora/rpm.ts";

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
