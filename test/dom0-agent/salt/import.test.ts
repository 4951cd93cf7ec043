import { existsSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { loadConfig } from "../../../dom0-agent/config/load.ts";
import { imported, PILLAR, refusalsOf } from "./support.ts";

const DEBIAN =
  "linux-headers-amd64, firmware-misc-nonfree, nvidia-driver, nvidia-open-kernel-dkms, nvidia-cuda-dev, nvidia-cuda-toolkit";
const withPackages = (list) =>
  imported(`nvidia-driver:\n{% if grains['id'] == 'a' %}\n  packages: [${list}]\n{% endif %}`);

describe.skipIf(!existsSync("../shared/configs"))("the formula's own files", () => {
  test("pillar.example and a top file give the two templates", () => {
    const top =
      "base:\n  debian-13-nv: [nvidia_driver, nvidia_driver.zero_swap]\n  fedora-42-nv: [nvidia_driver, nvidia_driver.prime]";
    const { qubes } = imported(readFileSync("../shared/nvidia/samples/salt/pillar.example"), top);
    const [debian, fedora] = loadConfig("examples/two-templates.yaml").specs;
    expect(Object.values(qubes)).toEqual([debian, { ...fedora, fullDesktop: true }]);
  });

  test("map.jinja gives the standalone", () => {
    const { qubes, notes } = imported(readFileSync("../shared/configs/map.jinja"));
    expect(Object.values(qubes)).toEqual([{ ...loadConfig("examples/standalone.yaml").specs[0], extraPackages: [] }]);
    expect(notes[0]).toMatch(/paths .*nvidia_conf.*grub_conf.*grub_out/);
  });
});

test("a qube that only a branch names is adopted", () => {
  const { lab, old } = imported(PILLAR).qubes;
  expect(lab).toMatchObject({ source: "debian-13-xfce", memory: 8000, packages: ["nvidia-driver", "nvtop"] });
  expect(old.source).toBeUndefined();
  expect(old.packages).toEqual(lab.packages);
});

test("a pillar saved as UTF-16 with CRLF gives the same", () => {
  expect(imported(Buffer.from(`\ufeff${PILLAR.replaceAll("\n", "\r\n")}`, "utf16le"))).toEqual(imported(PILLAR));
});

test("the formula's default packages become ours, so the open module is not pinned", () => {
  const { qubes, notes } = withPackages(`mesa-utils, ${DEBIAN}`);
  expect(qubes.a).toMatchObject({ packages: [], extraPackages: ["mesa-utils"], driver: "auto" });
  expect(notes[0]).toMatch(/nvidia-open-kernel-dkms .*"driver: open"/);
  expect(withPackages("akmod-nvidia, xorg-x11-drv-nvidia-cuda").qubes.a).toMatchObject({
    packages: [],
    extraPackages: [],
  });
  expect(withPackages("nvidia-open-kernel-dkms").qubes.a.packages).toEqual(["nvidia-open-kernel-dkms"]);
});

test("the nested variables of default.jinja give standalones", () => {
  const { qubes } = imported(`{% set q = {'template': {'name': 'hvm'}, 'template-orig': {'name': 'debian-13-minimal'},
    'standalone': {'name': 'cuda', 'vcpus': '8',}, 'devices': ['01:00.0']} %}`);
  expect(qubes.hvm).toMatchObject({ source: "debian-13-minimal", class: "template" });
  expect(qubes.cuda).toMatchObject({
    source: "hvm",
    class: "standalone",
    vcpus: 8,
    devices: [{ address: "01:00.0" }],
  });
});

test.each([
  [PILLAR.replace("memory", "netvm: sys-vpn\n      memory"), /"netvm" of "one"/],
  [`${PILLAR}  extras: 1\n`, /"extras" under nvidia-driver/],
  [`${PILLAR}users: [me]\n`, /"users" at the pillar's top/],
  [PILLAR.replace("{% endif", "{% else %}\n  packages: [git]\n{% endif"), /qubes that it does not name/],
  [PILLAR.replace("{% endif", "  full_desktop: [lab]\n{% endif"), /full_desktop that lab sees/],
  [PILLAR.replace('"old"', '"9 lives"'), /"9 lives"/],
])("what is left out is noted: %#", (pillar, note) => {
  expect(imported(pillar).notes).toContainEqual(expect.stringMatching(note));
});

test.each([
  [PILLAR.replace("'01:00.0'", "'device1'"), /p\.sls:10:17: .*PCI address/],
  [PILLAR.replace("nvtop", "a b"), /p\.sls:12:\d+: .*package's name/],
  [PILLAR.replace("      memory", "\tmemory"), /p\.sls:9:1: .*tab/],
  [PILLAR.replace("debian-13-xfce", "lab"), /lab is its own source/],
  ["nvidia-driver:\n  packages: [git]\n", /names no qube/],
  ["#!py\ndef run(): pass\n", /renderer/],
])("a wrong file is refused at its own line: %#", (pillar, message) => {
  expect(refusalsOf(pillar)).toEqual([expect.stringMatching(message)]);
});
