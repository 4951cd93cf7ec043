import { expect, test } from "vitest";
import { hasComponents, lackingSources } from "../../../../vm-agent/distro/debian/components.ts";
import { formatSource, parseDeb822Sources, parseOneLineSources } from "../../../../vm-agent/distro/debian/sources.ts";

const STOCK = `deb [arch=amd64] https://deb.qubes-os.org/r4.3/vm trixie main
deb [signed-by=/etc/apt/keyrings/other.gpg] https://other.example/debian trixie main non-free
deb https://deb.debian.org/debian trixie main contrib non-free-firmware
#deb https://deb.debian.org/debian trixie non-free
deb-src https://deb.debian.org/debian trixie non-free
deb https://deb.debian.org/debian trixie-backports main
deb https://deb.debian.org/debian-security trixie-security main contrib non-free-firmware
`;
const KEY = "/usr/share/keyrings/debian-archive-keyring.gpg";
const added = (sources) => lackingSources(sources, "trixie").map(formatSource).join("");

test("a stock template gains non-free, from Debian's mirrors alone", () => {
  const lines = added(parseOneLineSources(STOCK));
  expect(lines).toBe(`deb https://deb.debian.org/debian trixie non-free
deb https://deb.debian.org/debian-security trixie-security non-free
`);
  expect(hasComponents(parseOneLineSources(STOCK), "trixie")).toBe(false);
  expect(hasComponents(parseOneLineSources(STOCK + lines), "trixie")).toBe(true);
});

test("the Salt formula's line is enough", () => {
  const line = `deb [signed-by=${KEY}] https://deb.debian.org/debian trixie main contrib non-free non-free-firmware`;
  expect(hasComponents(parseOneLineSources(STOCK + line), "trixie")).toBe(true);
});

test("a deb822 source passes its key on, and a disabled one counts for nothing", () => {
  const stanza = (more) => `Types: deb deb-src\nURIs: http://cache:3142/mirror\nSuites: trixie\n${more}\n\n`;
  const text = stanza("Enabled: no\nComponents: non-free") + stanza(`Components: main\nSigned-By: ${KEY}`);
  expect(added(parseDeb822Sources(text))).toBe(
    `deb [signed-by=${KEY}] http://cache:3142/mirror trixie contrib non-free non-free-firmware\n`,
  );
});

test("no source at all is not enough", () => {
  expect(hasComponents([], "trixie")).toBe(false);
});
