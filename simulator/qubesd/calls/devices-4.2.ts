import { assignmentOf, CLASSES, deviceIn, portOf } from "../../host/pci.ts";
import { propertyOf } from "../../host/properties.ts";
import { type Call, keyValues, lines, type Methods, readKeyValues } from "../call.ts";
import { insist, QubesError } from "../errors.ts";
import { announceDevice, available, heldBy, noDevices, plugIn } from "./devices.ts";

export const devices42: Methods = {
  "vm.device.pci.Available": available((device, port, vendor) => {
    const [bus, slot, number] = device.address.split(/[:.]/);
    const place = `bus=${bus} device=${slot} libvirt_name=pci_0000_${bus}_${slot}_${number} function=${number}`;
    const kind = CLASSES[device.class.slice(0, 4)]?.name ?? "unknown";
    return `${port} ${place} description=${kind}: ${vendor} ${device.product}`;
  }),
  "vm.device.pci.List": {
    answer(call) {
      const { assignments } = call.qube;
      const lasting = assignments.map(({ port, options }) => [port, ...keyValues(options), "persistent=yes"].join(" "));
      const passing = heldPorts(call).filter((held) => !assignments.some(({ port }) => port === held));
      return lines(
        [...lasting, ...passing.map((port) => `${port} persistent=no`)].map((line) => `dom0+${line}`).sort(),
      );
    },
  },
  "vm.device.pci.Attach": { takes: ["argument", "payload"], answer: attach },
  "vm.device.pci.Detach": { takes: ["argument"], answer: detach },
  "vm.device.block.List": noDevices,
};

function heldPorts(call: Call): string[] {
  return heldBy(call).map((device) => portOf(call.host.spec, device));
}

function portNamed({ argument }: Call): string {
  insist(argument.startsWith("dom0+"));
  return argument.slice("dom0+".length);
}

function attach(call: Call): undefined {
  const { host, qube } = call;
  const port = portNamed(call);
  const { persistent = "False", ...options } = readKeyValues(call.payload);
  const isLasting = /^(1|yes|true|on)$/i.test(persistent);
  if (!isLasting && !qube.domain) {
    throw new QubesError("QubesVMNotRunningError", "VM not running, can only attach device with persistent flag");
  }
  if ([...qube.assignments.map((one) => one.port), ...heldPorts(call)].includes(port)) {
    throw new QubesError(
      "DeviceAlreadyAttached",
      `'device dom0:${port} of class pci already attached to ${qube.name}'`,
    );
  }
  const device = deviceIn(host.spec, port);
  if (!device) throw new QubesError("QubesException", `Invalid PCI device: ${port}`);
  if (propertyOf(host, qube, "virt_mode") === "pvh") {
    throw new QubesError("QubesException", "Can't attach PCI device to VM in pvh mode");
  }
  if (qube.domain) plugIn(call, device);
  if (isLasting) qube.assignments.push({ ...assignmentOf(host.spec, device), options });
  announceDevice(call, "attach", port, options);
}

function detach(call: Call): undefined {
  const { qube } = call;
  const port = portNamed(call);
  const isLasting = qube.assignments.some((one) => one.port === port);
  if (isLasting && qube.domain) {
    throw new QubesError("QubesVMNotHaltedError", "Can not remove a persistent attachment from a non halted vm");
  }
  // qubesd crashes when it takes a PCI device from a running qube.
  insist(!heldPorts(call).includes(port));
  if (!isLasting)
    throw new QubesError("DeviceNotAttached", `'device ${port} of class pci not attached to ${qube.name}'`);
  qube.assignments = qube.assignments.filter((one) => one.port !== port);
  announceDevice(call, "detach", port);
}
