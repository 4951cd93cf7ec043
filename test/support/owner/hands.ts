/**
 * What the owner of a simulated host does by hand, on either release. It holds the host until the test's end.
 *
 *   const owner = await ownerOf(sim);
 *   await owner.start("lab");
 *   owner.write("lab", "/etc/thesis", "draft");
 *   await owner.changeHardware({ gpus: [{ address: "05:00", id: "10de:2684", slot: 3 }] });
 */
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { setTimeout } from "node:timers/promises";
import { hostPath } from "../../../simulator/guest/guest.ts";
import { folderOf, foldersOf, rootOf } from "../../../simulator/host/disks.ts";
import { findQube } from "../../../simulator/host/host.ts";
import { deviceIdOf, deviceIn, portOf } from "../../../simulator/host/pci.ts";
import { propertyOf } from "../../../simulator/host/properties.ts";
import { loadHost } from "../../../simulator/host/store.ts";

const POLL_MS = 5;

export async function ownerOf(sim) {
  const { admin, leave } = await sim.hold();
  /** The simulator's own record, which is far quicker to read than `sim.state()`. */
  const host = () => loadHost(sim.dir);
  const qube = (name) => findQube(host(), name);
  const is43 = host().spec.release === "4.3";
  const runWith = async (flags) => (await sim.hold(flags)).leave();

  function pathIn(name, path) {
    const now = host();
    const one = findQube(now, name);
    if (one.domain) return hostPath(foldersOf(now, one), path);
    const [root, own] = [rootOf(now, one), one.volumes.private].map(({ content }) => folderOf(now, content));
    return hostPath({ ...foldersOf(now, one), root, private: own }, path);
  }

  async function stop(name) {
    const { domain } = qube(name);
    if (domain) await admin(domain.hasGuest ? "vm.Shutdown+wait" : "vm.Kill", name);
  }

  /** Waits out a shutdown that someone else has asked for, until the volumes are committed. */
  async function halted(name) {
    while (existsSync(foldersOf(host(), qube(name)).private)) await setTimeout(POLL_MS);
    // The host commits and saves in one go, and answers only afterwards.
    await admin("vm.CurrentState", name);
  }

  async function remove(name) {
    await stop(name);
    await admin("vm.Remove", name);
  }

  /** An app qube on the template `source`, or a template or a standalone with a copy of its root. */
  async function create(name, kind, source) {
    await admin(`vm.Create.${kind}${kind === "AppVM" ? `+${source}` : ""}`, "dom0", `name=${name} label=red`);
    if (kind === "AppVM") return;
    for (const [key, value] of qube(source).features) await admin(`vm.feature.Set+${key}`, name, value);
    await admin("vm.volume.CloneTo+root", name, await admin("vm.volume.CloneFrom+root", source));
  }

  /** `address` is that of what is in the assignment's port now, or undefined. */
  /** Without `frontend`, which qubesd itself fills in when dom0 restarts. */
  const devices = (name) =>
    qube(name).assignments.map(({ frontend: _, ...one }) => ({
      ...one,
      address: deviceIn(host().spec, one.port)?.address,
    }));
  const argumentOf = (port, deviceId) =>
    `dom0+${port}${is43 ? `+${deviceId.replaceAll(":", "+").replace("*", "_")}` : ""}`;

  return {
    admin,
    leave,
    halted,
    host,
    qube,
    devices,
    create,
    remove,
    stop,
    start: (name) => admin("vm.Start", name),
    kill: (name) => admin("vm.Kill", name),
    /** Without a value, these two put the default back. */
    pref: (name, key, value?) =>
      admin(`vm.property.${value === undefined ? "Reset" : "Set"}+${key}`, name, String(value ?? "")),
    feature: (name, key, value?) => admin(`vm.feature.${value === undefined ? "Remove" : "Set"}+${key}`, name, value),
    keepRevisions: (name, count) => admin("vm.volume.Set.revisions_to_keep+root", name, String(count)),

    /** Assigns the device at "01:00.0", with options such as { permissive: "True" }. On 4.2 a PVH is made an HVM first. */
    async give(name, address, options = {}) {
      const { spec } = host();
      if (!is43 && propertyOf(host(), qube(name), "virt_mode") === "pvh")
        await admin("vm.property.Set+virt_mode", name, "hvm");
      const device = deviceIn(spec, address);
      const pairs = Object.entries(options).map(([key, value]) => (is43 ? `_${key}='${value}'` : `${key}=${value}`));
      const payload = [is43 ? "mode='required'" : "persistent=True", ...pairs].join(" ");
      const argument = argumentOf(portOf(spec, device), deviceIdOf(device));
      await admin(`vm.device.pci.${is43 ? "Assign" : "Attach"}+${argument}`, name, payload);
    },
    /** Takes back the assignments at an address or a port, or all of them. */
    async take(name, place?) {
      for (const { port, deviceId, address } of devices(name)) {
        if (place !== undefined && place !== port && place !== address) continue;
        await admin(`vm.device.pci.${is43 ? "Unassign" : "Detach"}+${argumentOf(port, deviceId)}`, name);
      }
    },

    /** Removes the qube, and makes another of the same name and class. */
    async namesake(name, source = "debian-13-xfce") {
      const { class: kind, properties } = qube(name);
      await remove(name);
      await create(name, kind, properties.template ?? source);
    },

    write(name, path, text) {
      if (!qube(name).domain) throw new Error(`${name} must run before a file can be written in it.`);
      mkdirSync(dirname(pathIn(name, path)), { recursive: true });
      writeFileSync(pathIn(name, path), text);
    },
    /** Whether the qube runs or not. Undefined if there is no such file. */
    read: (name, path) => (existsSync(pathIn(name, path)) ? readFileSync(pathIn(name, path), "utf8") : undefined),

    cutPower: () => runWith(["--power-cut"]),
    /** Seconds from this machine's clock. A command that is running sees it only if the clock was set before it began. */
    setClock: (offset) => runWith([`--clock-offset=${offset}`]),
    /** Switches the host off, and on again with these keys of the host file changed. */
    changeHardware: (keys) =>
      runWith(["--power-cut", "--host", sim.write("hardware.yaml", { ...host().spec, qubes: [], ...keys })]),
  };
}
