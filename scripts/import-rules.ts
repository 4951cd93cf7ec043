import { dirname, join } from "node:path";

/** What each part may import, beside itself and Node's own modules. */
export const PARTS: Record<string, string[]> = {
  protocol: ["zod"],
  "vm-agent": ["protocol", "zod"],
  "rpc-policy": ["protocol"],
  "dom0-agent": ["protocol", "rpc-policy", "package.json", "commander", "execa", "pino", "yaml", "zod"],
  simulator: ["commander", "yaml", "zod"],
};

const IN_DOM0 = ["dom0-agent", "protocol", "rpc-policy"];

/** In dom0, the only files that may start a program or open a socket, and so could meet a guest's bytes. */
const DOORS: Record<string, string[]> = {
  execa: ["dom0-agent/qubes/qrexec.ts"],
  "node:child_process": ["dom0-agent/program.ts"],
  "node:net": ["dom0-agent/qubes/transport.ts", "dom0-agent/journal/lock.ts"],
  "node:cluster": [],
  "node:dgram": [],
  "node:http": [],
  "node:http2": [],
  "node:https": [],
  "node:tls": [],
};

export function forbiddenImports(file: string, source: string): string[] {
  const part = topFolder(file);
  const imports = source.matchAll(
    /(?:^(?:import|export|\}) (?:[^"\n]* )?from |^import |\bimport\(|\brequire\()"([^"]+)"/gm,
  );
  return [...imports].flatMap(([, name = ""]) => {
    const target = topFolder(name.startsWith(".") ? join(dirname(file), name) : name);
    const isAllowed = target === part || name.startsWith("node:") || PARTS[part]?.includes(target);
    const isDoorShut = IN_DOM0.includes(part) && DOORS[name]?.includes(file) === false;
    return isAllowed && !isDoorShut ? [] : [`${file} may not import ${name}`];
  });
}

function topFolder(path: string): string {
  return path.split("/")[0] ?? "";
}
