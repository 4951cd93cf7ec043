import { usageOf } from "../../host/disks.ts";
import type { Host } from "../../host/host.ts";
import { DEFAULT_TEMPLATE } from "../../host/install.ts";
import { GIB } from "../../host/qube.ts";
import { DOM0_KERNEL, POOL } from "../../host/spec.ts";
import { type Call, keyValues, lines, type Method, type Methods } from "../call.ts";
import { insist, QubesError } from "../errors.ts";

export const LABELS = ["red", "orange", "yellow", "green", "gray", "blue", "purple", "black"];
const CLASSES = ["AppVM", "TemplateVM", "StandaloneVM", "AdminVM", "DispVM"];

const list = (items: (host: Host) => string[]): Method => ({
  isGlobal: true,
  answer: ({ host }) => lines(items(host)),
});
const named = (answer: Method["answer"]): Method => ({ isGlobal: true, takes: ["argument"], answer });

export const globals: Methods = {
  "label.List": list(() => LABELS),
  "vmclass.List": list(({ spec }) => (spec.release === "4.3" ? [...CLASSES, "RemoteVM"] : CLASSES)),
  "deviceclass.List": list(() => ["pci", "block"]),
  "pool.List": list(() => ["linux-kernel", POOL]),
  "property.GetAll": list((host) => [...globalProperties(host)].map((entry) => entry.join(" "))),
  "property.Get": named(({ host, argument }) => {
    const value = globalProperties(host).get(argument);
    if (!value) throw new QubesError("QubesNoSuchPropertyError", `Invalid property '${argument}' of Qubes`);
    return value;
  }),
  "pool.volume.List": named(({ argument }) => {
    insist(argument === "linux-kernel");
    return lines([DOM0_KERNEL]);
  }),
  "pool.Info": named((call) => {
    const { revisions_to_keep } = call.host.spec;
    const lvm = { driver: "lvm_thin", ephemeral_volatile: false, name: POOL, revisions_to_keep, thin_pool: POOL };
    return lines(keyValues({ ...lvm, volume_group: "qubes_dom0", ...poolSpace(call) }));
  }),
  "pool.UsageDetails": named((call) => {
    const { size, usage } = poolSpace(call);
    return lines(keyValues({ data_size: size, data_usage: usage, metadata_size: 2 ** 27, metadata_usage: 13421772 }));
  }),
};

/** A clone shares its blocks with its source until one of them is written. */
function poolSpace({ host, argument }: Call): { size: number; usage: number } {
  insist(argument === POOL);
  const contents = new Map(
    host.qubes.map(({ volumes }) => [JSON.stringify(volumes.root.content), volumes.root.content]),
  );
  const size = host.spec.pool_size * GIB;
  const usage = [...contents.values()].reduce((sum, content) => sum + usageOf(content), 0);
  return { size, usage: Math.min(size, usage) };
}

function globalProperties({ spec }: Host): Map<string, string> {
  const set = (type: string, value: string) => `default=False type=${type} ${value}`;
  const unset = (type: string, value: string | number) => `default=True type=${type} ${value}`;
  return new Map([
    ["check_updates_vm", unset("bool", "True")],
    ["clockvm", set("vm", "sys-net")],
    ["default_audiovm", set("vm", "dom0")],
    ["default_dispvm", set("vm", "")],
    ["default_guivm", set("vm", "dom0")],
    ["default_kernel", set("str", DOM0_KERNEL)],
    ["default_netvm", set("vm", "sys-firewall")],
    ["default_pool", set("str", POOL)],
    ["default_pool_kernel", set("str", "linux-kernel")],
    ["default_pool_private", unset("str", POOL)],
    ["default_pool_root", unset("str", POOL)],
    ["default_pool_volatile", unset("str", POOL)],
    ["default_qrexec_timeout", unset("int", 60)],
    ["default_shutdown_timeout", unset("int", spec.shutdown_timeout)],
    ["default_template", set("vm", DEFAULT_TEMPLATE)],
    ["management_dispvm", unset("vm", "")],
    ["stats_interval", unset("int", 3)],
    ["updatevm", set("vm", "sys-firewall")],
  ]);
}
