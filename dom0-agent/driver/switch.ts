/** The changes of driver that would break the one that works. */
import { wantedLine } from "../../protocol/driver-lines.ts";
import { type Failure, failure } from "../causes/finding.ts";
import type { DriverChoice } from "./choose.ts";
import { systemName } from "./distributions.ts";
import { offersFor } from "./offers.ts";

type Driver = Pick<DriverChoice, "packages" | "flavour" | "nvidiaRepo">;

interface Switch {
  qube: string;
  distribution: string;
  release: string | null | undefined;
  installed: Driver;
  wanted: Driver;
}

/** It holds while the qube's root is as we left it. After that the guest knows better: see `otherDriverRefusal`. */
export function switchRefusal({ qube, distribution, release, installed, wanted }: Switch): Failure | undefined {
  const [from, to] = [wantedLine(installed), wantedLine(wanted)];
  if (from && to && from !== to) return otherDriverRefusal({ qube, distribution, wanted }, from);
  const modules = offersFor(distribution, release).flatMap((offer) => offer.modules);
  const broken = modules.find(
    ({ doesNotCompile, packages }) => doesNotCompile && packages.some((name) => wanted.packages.includes(name)),
  );
  if (!broken || !installed.flavour || installed.flavour === broken.flavour) return undefined;
  return failure("build-failed", {
    message:
      `${qube} has the ${installed.flavour} module, and would be left with none: ` +
      `the ${broken.flavour} one of ${systemName(distribution, release)} does not compile for its current kernel.`,
    fix: `Take "driver: ${broken.flavour}" and ${broken.packages.join(", ")} out of the config.`,
  });
}

/** For a guest in which the goal "noOtherDriver" does not hold. */
export function otherDriverRefusal(
  { qube, distribution, wanted }: Pick<Switch, "qube" | "distribution" | "wanted">,
  installedLine = "another driver",
): Failure {
  const removal = distribution === "fedora" ? "dnf remove 'xorg-x11-drv-nvidia*'" : "apt-get purge '*nvidia*' libcuda1";
  return failure("package-conflict", {
    message:
      `${qube} has ${installedLine}, and its config and cards call for ${wantedLine(wanted) ?? "its own packages"}. ` +
      "qvm-gpu does not replace one with the other, since that can leave neither working.",
    fix:
      "To keep the driver, go back to the config and the card that it was installed for. To change it, use a new " +
      `qube, or run "sudo ${removal}" in ${qube}, and then: qvm-gpu apply ${qube}`,
  });
}
