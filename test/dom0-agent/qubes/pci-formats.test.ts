import { expect, test } from "vitest";
import { deviceMeantBy, QUBES_42, QUBES_43 } from "../../../dom0-agent/qubes/pci-formats.ts";

// The lines are from recordings of the real qubesd.
test("4.2 gives an address and words, but no id", () => {
  const line =
    "01_00.0 bus=01 libvirt_name=pci_0000_01_00_0 device=00 function=0 description=VGA compatible controller: NVIDIA Corporation AD102 [GeForce RTX 4090]";
  expect(QUBES_42.device(line)).toEqual({
    address: "01:00.0",
    port: "01_00.0",
    id: null,
    classId: null,
    isBridge: false,
    isDiskController: false,
    description: "NVIDIA Corporation AD102 [GeForce RTX 4090]",
    isNvidia: true,
    isDisplay: true,
    argument: "dom0+01_00.0",
  });
});

test("4.2 gives an assignment back with its options", () => {
  const listed = QUBES_42.listed("dom0+01_00.0 no-strict-reset=True permissive=True persistent=yes");
  expect(listed).toMatchObject({ argument: "dom0+01_00.0", mode: "required" });
  expect(QUBES_42.payload(listed)).toBe("no-strict-reset=True permissive=True persistent=True");
  expect(QUBES_42.listed("dom0+01_00.0").mode).toBe("manual");
});

test("4.3 names a device by its path through the bridges", () => {
  const line =
    "00_01.0-00_00.0:0x10de:0x2684::p030000 device_id='0x10de:0x2684::p030000' port_id='00_01.0-00_00.0' devclass='pci' backend_domain='dom0' vendor='NVIDIA Corporation' product='AD102 [GeForce RTX 4090]' interfaces='p030000' _sbdf='0000:01:00.0'";
  expect(QUBES_43.device(line)).toMatchObject({
    address: "01:00.0",
    id: "10de:2684",
    isNvidia: true,
    isDisplay: true,
    argument: "dom0+00_01.0-00_00.0+0x10de+0x2684++p030000",
  });
});

test("4.3 gives an assignment back in its own form", () => {
  const listed = QUBES_43.listed(
    "dom0+00_06.0-00_00.0:* device_id='*' port_id='00_06.0-00_00.0' devclass='pci' backend_domain='dom0' mode='required' _no-strict-reset='False'",
  );
  expect(listed.argument).toBe("dom0+00_06.0-00_00.0+_");
  expect(QUBES_43.payload(listed)).toBe("mode='required' _no-strict-reset='False'");
});

test.each([
  ["Host bridge", true, false],
  ["PCI bridge", true, false],
  ["Non-Volatile memory controller", false, true],
  ["SATA controller", false, true],
  ["RAID bus controller", false, true],
  ["USB controller", false, false],
])("4.2 tells what a '%s' is", (kind, isBridge, isDiskController) => {
  const line = `00_17.0 description=${kind}: Some Maker Ivy Bridge SATA controller`;
  expect(QUBES_42.device(line)).toMatchObject({ isBridge, isDiskController });
});

test.each([
  ["dom0+00_01.0-00_00.0+0x10de+0x2684++p030000", true],
  ["dom0+00_01.0-00_00.0+_", true],
  ["dom0+_+0x10de+0x2684++p030000", true],
  ["dom0+01_00.0+_", true],
  ["dom0+00_01.0-00_00.0+0x10de+0x2204++p030000", false],
  ["dom0+00_06.0-00_00.0+0x10de+0x2684++p030000", false],
])("%s means the card: %s", (argument, isMeant) => {
  const card = { address: "01:00.0", port: "00_01.0-00_00.0", id: "10de:2684" };
  expect(deviceMeantBy(argument, [card])).toBe(isMeant ? card : undefined);
});
