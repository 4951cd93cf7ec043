import { findQube, type Host } from "./host.ts";
import { assignmentOf, NETWORK_CARD, pciDevices } from "./pci.ts";
import { blankQube, GIB, type Qube } from "./qube.ts";
import { type QubeSpec, STOCK_TEMPLATES, type TemplateSpec } from "./spec.ts";

export const DEFAULT_TEMPLATE = "fedora-43-xfce";

/** What the Qubes installer leaves behind. */
export function installQubes(host: Host): void {
  addQube(host, "dom0", "AdminVM", { label: "black" });
  for (const template of STOCK_TEMPLATES) addTemplate(host, template);
  const service = { template: DEFAULT_TEMPLATE, provides_network: "True" };
  const net = addQube(host, "sys-net", "AppVM", { ...service, label: "red", virt_mode: "hvm", maxmem: "0", netvm: "" });
  net.assignments = pciDevices(host.spec)
    .filter(({ address }) => address === NETWORK_CARD)
    .map((device) => assignmentOf(host.spec, device));
  addQube(host, "sys-firewall", "AppVM", { ...service, label: "green", netvm: "sys-net" });
  for (const qube of host.qubes) qube.isStock = true;
}

/** Makes those of the host file's templates and qubes that do not exist yet. */
export function addNamedQubes(host: Host): void {
  const isNew = ({ name }: { name: string }) => !findQube(host, name);
  for (const template of host.spec.templates.filter(isNew)) addTemplate(host, template).isStock = true;
  for (const qube of host.spec.qubes.filter(isNew)) addFromTemplate(host, qube);
}

export function addQube(host: Host, name: string, qubeClass: Qube["class"], properties: Qube["properties"]): Qube {
  let qid = 0;
  while (host.qubes.some((qube) => qube.qid === qid)) qid++;
  const qube = { ...blankQube(name, qubeClass, qid, host.spec.revisions_to_keep), properties };
  host.qubes.push(qube);
  return qube;
}

function addTemplate(host: Host, { name, ...image }: TemplateSpec): Qube {
  const qube = addQube(host, name, "TemplateVM", { label: "black" });
  Object.assign(qube.volumes.root, { size: 20 * GIB, content: { image } });
  qube.features = Object.entries({
    qrexec: "1",
    gui: "1",
    vmexec: "1",
    "qubes-firewall": "1",
    os: "Linux",
    "os-distribution": image.distribution,
    "os-version": image.version,
    "os-eol": END_OF_LIFE[`${image.distribution} ${image.version}`] ?? "2030-01-01",
    "qubes-agent-version": host.spec.release,
    "supported-service.meminfo-writer": "1",
    "supported-feature.memory-hotplug": "1",
    "template-name": name,
  });
  return qube;
}

const END_OF_LIFE: Record<string, string> = {
  "debian 13": "2028-08-09",
  "fedora 43": "2026-12-02",
  "fedora 42": "2026-05-13",
  "fedora 40": "2025-05-13",
};

function addFromTemplate(host: Host, { name, template, class: qubeClass }: QubeSpec): void {
  const source = findQube(host, template);
  if (!source) throw new Error(`${name} needs the template ${template}, which has been removed from this host.`);
  if (qubeClass === "app") {
    addQube(host, name, "AppVM", { label: "blue", template });
    return;
  }
  const qube = addQube(host, name, "StandaloneVM", { label: "blue" });
  qube.features = structuredClone(source.features);
  qube.volumes.root = { ...source.volumes.root, revisions: [] };
}
