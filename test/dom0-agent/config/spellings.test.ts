import { join } from "node:path";
import { expect, test } from "vitest";
import { loadConfig } from "../../../dom0-agent/config/load.ts";
import { errorsOf, findingsOf, folderWith, oneQube, specOf, specsOf } from "./support.ts";

const CLEAN = `# café\n${oneQube("label: red", "steps:", "  - file: /a", "    content: |", "      x", "      y")}`;
const load = (bytes) => loadConfig(join(folderWith({ "c.yaml": bytes }), "c.yaml")).specs;

test.each([
  ["a byte-order mark", `\ufeff${CLEAN}`],
  ["CRLF", CLEAN.replaceAll("\n", "\r\n")],
  ["CR", CLEAN.replaceAll("\n", "\r")],
  ["UTF-16 LE", Buffer.from(`\ufeff${CLEAN}`, "utf16le")],
  ["UTF-16 BE", Buffer.from(`\ufeff${CLEAN}`, "utf16le").swap16()],
  ["UTF-16 with no mark", Buffer.from(CLEAN, "utf16le")],
  ["Latin-1 in a comment", Buffer.from(CLEAN, "latin1")],
])("a file saved with %s reads as the clean one", (_, bytes) => {
  expect(load(bytes)).toEqual(specsOf(CLEAN));
});

test("Latin-1 in a value is not guessed at", () => {
  const bytes = Buffer.from(oneQube("steps: {file: /a, content: café}"), "latin1");
  expect(findingsOf(() => load(bytes))[0].message).toMatch(/3:32: .* neither UTF-8 nor UTF-16/);
});

test.each([
  ["prime: true", ["prime: yes", "prime: True", "prime: ON", 'prime: "true"']],
  ["containers: false", ["containers: no", "containers: False", "containers: none"]],
  ["label: purple", ["label: Purple", "label: PURPLE"]],
  ["class: app", ["class: AppVM"]],
  ["memory: 4000", ["memory: 4000M", "memory: 4000 MB", "memory: 4000MiB", 'memory: "4000"']],
  ["memory: 4096", ["memory: 4G", "memory: 4gb", "memory: 4 GiB"]],
  ["memory: 1536", ["memory: 1.5G"]],
  ["menu_items: [a.desktop]", ["menuitems: [a.desktop]", "menu-items: a.desktop"]],
])("%s has other spellings", (clean, others) => {
  for (const other of others) expect(specOf(other), other).toStrictEqual(specOf(clean));
});

test.each([
  ["01:00.0", "01:00.0"],
  ["10:00.0", "10:00.0"],
  ["1:00.1", "01:00.1"],
  ["0000:0A:00.0", "0a:00.0"],
  ["00000000:01:00.0", "01:00.0"],
  ["0001:01:00.0", "0001:01:00.0"],
  ["dom0:01_00.0", "01:00.0"],
  ["dom0:00_02.0:0x8086:0x4680::p030000", "00:02.0"],
  ["dom0:00_01.0-00_00.0", "00_01.0-00_00.0"],
  ["dom0:00_1B.4-00_00.0:0x10de:0x2684::p030000", "00_1b.4-00_00.0"],
  ["dom0:0001_00_01.0-00_00.0:*", "0001_00_01.0-00_00.0"],
])("the device %s is %s", (typed, address) => {
  expect(specOf(`devices: ${typed}`).devices).toEqual([{ address }]);
  expect(specOf(`devices: [${typed}]`).devices).toEqual([{ address }]);
});

test.each(["01:00", "01:00.8", "01:20.0", "10de:2684", "work:01_00.0", "01:00.0 01:00.1"])(
  "%s is no device",
  (typed) => {
    expect(errorsOf(oneQube(`devices: ${typed}`))).toEqual([expect.stringMatching(/3:14: .*one PCI address/)]);
  },
);

test("anchors and merge keys work", () => {
  const [a, b] = specsOf("qubes:\n  a: &base {label: red, vcpus: 2}\n  b:\n    <<: *base\n    vcpus: 3");
  expect(b).toEqual({ ...a, name: "b", vcpus: 3 });
});
