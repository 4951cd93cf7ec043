import { Failure } from "../server/failure.ts";
import { osRelease } from "../system/os-release.ts";
import { debian } from "./debian/debian.ts";
import type { Distro } from "./distro.ts";
import { fedora } from "./fedora/fedora.ts";

const DISTROS = new Map([
  ["debian", debian],
  ["fedora", fedora],
]);

export function distro(): Distro {
  const { distribution } = osRelease();
  const found = DISTROS.get(distribution);
  if (!found) throw new Failure("unsupported", `This qube runs ${distribution}. The agent knows Debian and Fedora.`);
  return found;
}
