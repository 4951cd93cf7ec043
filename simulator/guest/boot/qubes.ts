/** What Qubes' own units do early in each boot. */
import type { System } from "../system.ts";

const PROXY = "http://127.0.0.1:8082/";
export const APT_PROXY_FILE = "/etc/apt/apt.conf.d/01qubes-proxy";
export const DNF_CONF = "/etc/dnf/dnf.conf";

const DEFAULT_SERVICES = "evolution-data-server meminfo-writer qubes-update-check software-rendering tracker".split(
  " ",
);

export const PERSISTENCE = { TemplateVM: "full", StandaloneVM: "full", AppVM: "rw-only", DispVM: "none" };

export function initQubes(system: System): void {
  const { disk, machine } = system;
  const isTemplate = machine.class === "TemplateVM";
  disk.write(`/run/qubes/persistent-${PERSISTENCE[machine.class]}`, "");
  disk.write(`/run/qubes/this-is-${isTemplate ? "templatevm" : "appvm"}`, "");
  const defaults = Object.fromEntries(DEFAULT_SERVICES.map((name) => [name, true]));
  const services = { ...defaults, "updates-proxy-setup": isTemplate, ...machine.services };
  for (const [name, isOn] of Object.entries(services)) if (isOn) disk.write(`/run/qubes-service/${name}`, "");

  const usesProxy = system.hasService("updates-proxy-setup");
  const forApt = `Acquire::http::Proxy "${PROXY}";\nAcquire::tor::proxy "${PROXY}";\n`;
  if (usesProxy && disk.has("/etc/apt")) disk.write(APT_PROXY_FILE, forApt);
  else disk.remove(APT_PROXY_FILE);
  if (disk.has(DNF_CONF)) {
    const block = `### QUBES BEGIN ###\n${usesProxy ? `proxy=${PROXY}` : ""}\n### QUBES END ###\n`;
    const [conf, marked] = [disk.read(DNF_CONF), /### QUBES BEGIN ###\n.*### QUBES END ###\n/s];
    disk.write(DNF_CONF, marked.test(conf) ? conf.replace(marked, block) : conf + block);
  }
}
