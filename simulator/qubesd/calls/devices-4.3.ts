import { assignmentOf, deviceIdOf, deviceIn, isVacant, portOf } from "../../host/pci.ts";
import type { Assignment } from "../../host/qube.ts";
import { type Call, lines, type Methods } from "../call.ts";
import { insist, NoReply, QubesError } from "../errors.ts";
import { announceDevice, available, heldBy, noDevices, plugIn } from "./devices.ts";

type Named = Pick<Assignment, "port" | "deviceId">;

export const devices43: Methods = {
  "vm.device.pci.Available": available((device, port, vendor) => {
    const details = {
      vendor,
      product: device.product,
      interfaces: `p${device.class}`,
      _sbdf: `0000:${device.address}`,
    };
    return describe({ port, deviceId: deviceIdOf(device) }, details);
  }),
  "vm.device.pci.Assigned": { answer: ({ qube }) => list(qube.assignments) },
  "vm.device.pci.Attached": { answer: (call) => list(attached(call)) },
  "vm.device.pci.Assign": { takes: ["argument", "payload"], answer: assign },
  "vm.device.pci.Unassign": { takes: ["argument"], answer: unassign },
  "vm.device.pci.Attach": { takes: ["argument", "payload"], answer: attach },
  "vm.device.pci.Detach": { takes: ["argument"], answer: detach },
  "vm.device.block.Assigned": noDevices,
};

const nameOf = ({ port, deviceId }: Named) => `${port}:${deviceId}`;

function describe(named: Named, details: Record<string, string>): string {
  const all = { device_id: named.deviceId, port_id: named.port, devclass: "pci", backend_domain: "dom0", ...details };
  return [nameOf(named), ...Object.entries(all).map(([key, value]) => `${key}='${value}'`)].join(" ");
}

function list(assignments: Assignment[]): string {
  return lines(
    assignments
      .map(({ mode, frontend, options, ...named }) => {
        const marked = Object.fromEntries(Object.entries(options).map(([key, value]) => [`_${key}`, value]));
        return `dom0+${describe(named, { mode, ...(frontend && { frontend_domain: frontend }), ...marked })}`;
      })
      .sort(),
  );
}

/** A device that was assigned by its address, or is no longer assigned, shows as attached by hand. */
function attached(call: Call): Assignment[] {
  return heldBy(call).map((device) => {
    const byHand = { ...assignmentOf(call.host.spec, device), mode: "manual", frontend: call.qube.name };
    return call.qube.assignments.find(({ port }) => port === byHand.port) ?? byHand;
  });
}

function deviceNamed({ host, argument }: Call): Named {
  const [backend, port, ...id] = argument.split("+");
  insist(backend === "dom0" && port);
  const deviceId = id.join(":").replace(/^_?$/, "*");
  // qubesd asks libvirt for the id of what is in the port, and does not expect to hear that nothing is.
  insist(deviceId === "*" || !isVacant(host.spec, port));
  return { port, deviceId };
}

function assign(call: Call): undefined {
  const { qube } = call;
  const named = deviceNamed(call);
  const pairs = [...call.payload.matchAll(/([\w-]+)='([^']*)'/g)].map(([, key = "", value = ""]) => ({ key, value }));
  const given = (name: string) => pairs.find(({ key }) => key === name)?.value;
  const mode = given("mode") ?? "";
  insist(["required", "auto-attach", "ask-to-attach"].includes(mode));
  if (qube.assignments.some((one) => nameOf(one) === nameOf(named))) {
    throw new QubesError(
      "DeviceAlreadyAssigned",
      `'pci device dom0:${nameOf(named)} already assigned to ${qube.name}'`,
    );
  }
  const marked = pairs.filter(({ key }) => key.startsWith("_"));
  const options = Object.fromEntries(marked.map(({ key, value }) => [key.slice(1), value]));
  qube.assignments.push({ ...named, mode, frontend: given("frontend_domain") ?? null, options });
  announceDevice(call, "assign", nameOf(named), options);
}

function unassign(call: Call): undefined {
  const { qube } = call;
  const name = nameOf(deviceNamed(call));
  if (!qube.assignments.some((one) => nameOf(one) === name)) {
    throw new QubesError("DeviceNotAssigned", `'pci device dom0:${name} not assigned to ${qube.name}'`);
  }
  qube.assignments = qube.assignments.filter((one) => nameOf(one) !== name);
  announceDevice(call, "unassign", name);
}

function attach(call: Call): undefined {
  const device = deviceIn(call.host.spec, deviceNamed(call).port);
  insist(device && call.payload.includes("mode='"));
  if (!call.qube.domain) {
    throw new QubesError("QubesVMNotRunningError", "VM not running, cannot attach device, do you mean `assign`?");
  }
  plugIn(call, device);
  announceDevice(call, "attach", `${portOf(call.host.spec, device)}:${deviceIdOf(device)}`, {});
}

function detach(call: Call): never {
  const { port } = deviceNamed(call);
  const held = attached(call).find((one) => one.port === port);
  if (!held) throw new QubesError("DeviceNotAssigned", `'pci device ${port} not attached to ${call.qube.name}'`);
  if (held.mode === "required") {
    const message = "Can not detach a required device from a non halted qube. You need to unassign device first.";
    throw new QubesError("QubesVMNotHaltedError", message);
  }
  // qubesd crashes when it takes a PCI device from a running qube.
  throw new NoReply();
}
