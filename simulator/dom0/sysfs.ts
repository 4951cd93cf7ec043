import * as fs from "node:fs";
import { join } from "node:path";
import { hasFault } from "../faults/scope.ts";
import type { Host } from "../host/host.ts";
import { BUILT_IN_GRAPHICS, CLASSES, type PciDevice, pciDevices } from "../host/pci.ts";

/** Fills dom0's /sys/bus/pci, unless it is as it should be. */
export function writeSysfs(host: Host, bus: string): void {
  const devices = pciDevices(host.spec).map((device) => describe(host, device));
  const stamp = join(host.dir, "sysfs.json");
  if (fs.existsSync(stamp) && fs.readFileSync(stamp, "utf8") === JSON.stringify(devices)) return;
  fs.rmSync(bus, { recursive: true, force: true });
  for (const { address, driver, files } of devices) {
    const folder = join(bus, `devices/0000:${address}`);
    fs.mkdirSync(folder, { recursive: true });
    for (const [name, text] of Object.entries(files)) fs.writeFileSync(join(folder, name), `${text}\n`);
    if (!driver) continue;
    fs.mkdirSync(join(bus, "drivers", driver), { recursive: true });
    fs.symlinkSync(`../../drivers/${driver}`, join(folder, "driver"));
  }
  fs.writeFileSync(stamp, JSON.stringify(devices));
}

function describe(host: Host, { address, id, class: pciClass, gpu }: PciDevice) {
  const below = pciDevices(host.spec).find(({ bridge }) => bridge === address);
  const drawsScreen = gpu ? gpu.boot_vga : !host.spec.gpus.some(({ boot_vga }) => boot_vga);
  const canReset = !gpu || (gpu.reset && !hasFault(host, "pci-reset-failed"));
  const ownDriver = address === BUILT_IN_GRAPHICS ? "i915" : CLASSES[pciClass.slice(0, 4)]?.driver;
  return {
    address,
    driver: gpu?.hidden ? "pciback" : ownDriver,
    files: {
      vendor: `0x${id.slice(0, 4)}`,
      device: `0x${id.slice(5)}`,
      class: `0x${pciClass}`,
      ...(pciClass === "030000" && { boot_vga: drawsScreen ? 1 : 0 }),
      ...(canReset && { reset: "", reset_method: "flr bus" }),
      ...(below && { secondary_bus_number: Number.parseInt(below.address.slice(0, 2), 16) }),
    },
  };
}
