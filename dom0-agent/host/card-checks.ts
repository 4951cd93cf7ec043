/** Can these PCI functions be handed to a qube? */

import { type Finding, finding } from "../causes/finding.ts";
import { identifyCard } from "../driver/generations.ts";
import { dom0Screens, drawsDom0, wholeCards } from "./cards.ts";
import type { Host } from "./facts.ts";
import { hiddenAddresses, hideOption } from "./hide-option.ts";
import { hidingState } from "./hiding.ts";
import type { HostCheck } from "./host-check.ts";
import { isDisplay } from "./sysfs.ts";
import { outdatedPackages } from "./versions.ts";

export function cardChecks(host: Host, addresses: string[]): HostCheck[] {
  if (addresses.length === 0) return [];
  return [
    { title: "IOMMU on", findings: iommu(host) },
    { title: "dom0 keeps its screen", findings: screen(host, addresses) },
    { title: "hidden from dom0 and on pciback", findings: hidden(host, addresses) },
    { title: "reset support", findings: reset(host, addresses) },
    ...(host.versions ? [{ title: "Xen and stub domain versions", findings: outdatedPackages(host.versions) }] : []),
    ...littleKnown(host, addresses),
  ];
}

/** It has no row for other cards, which would read as a promise. */
function littleKnown({ functions }: Host, addresses: string[]): HostCheck[] {
  const gpus = wholeCards(functions ?? [], addresses).filter(isDisplay);
  const findings = gpus.filter(({ id }) => identifyCard(id).isLittleKnown).map(() => finding("gpu-little-known"));
  return findings.length > 0 ? [{ title: "users' reports of this card", findings: findings.slice(0, 1) }] : [];
}

function iommu({ hasIommu }: Host): Finding[] | null {
  if (hasIommu === null) return null;
  return hasIommu ? [] : [finding("no-iommu")];
}

function screen({ functions }: Host, addresses: string[]): Finding[] | null {
  if (!functions) return null;
  return dom0Screens(functions, addresses).map(drawsDom0);
}

function hidden(host: Host, addresses: string[]): Finding[] | null {
  const { functions, kernelLine } = host;
  if (!functions || kernelLine === null) return null;
  const screens = dom0Screens(functions, addresses).map((one) => one.address);
  const ofScreens = wholeCards(functions, screens);
  const cards = wholeCards(functions, addresses).filter((one) => !ofScreens.includes(one));
  const named = hiddenAddresses(kernelLine, functions);
  const exposed = cards.map((one) => one.address).filter((address) => !named.includes(address));
  const unbound = cards.filter((one) => named.includes(one.address) && one.driver !== "pciback");
  const findings = unbound.map(({ address, driver }) =>
    finding("gpu-not-on-pciback", { message: `${address} is bound to ${driver ?? "no driver"}, not to pciback.` }),
  );
  const onTrial = cards.map((one) => one.address).filter((address) => hidingState(host, [address]) === "on-trial");
  if (onTrial.length > 0)
    findings.push(finding("gpu-hidden-on-trial", { fix: `Make that permanent with: ${hide(onTrial)}` }));
  if (exposed.length === 0) return findings;
  const message = `dom0's kernel line does not hide ${exposed.join(", ")}, so dom0's own drivers can claim the card.`;
  const option = hideOption(kernelLine, functions, exposed);
  const fix =
    hidingState(host, exposed) === "trial-next"
      ? `Restart the machine: hide has arranged a trial boot. Then make the change permanent with: ${hide(exposed)}`
      : `Run ${hide(exposed)}, restart the machine, and run it again. It tries this kernel option for one boot before it makes it permanent:\n${option}`;
  return [finding("gpu-not-hidden", { message, ...(option && { fix }) }), ...findings];
}

const hide = (addresses: string[]) => `qvm-gpu hide ${addresses.join(" ")}`;

/** An audio function seldom has a reset of its own, and needs none while it goes with its GPU. */
function reset({ functions }: Host, addresses: string[]): Finding[] | null {
  if (!functions) return null;
  const stuck = functions.filter((one) => addresses.includes(one.address) && isDisplay(one) && !one.canReset);
  return stuck.map(({ address }) =>
    finding("no-reset", { message: `GPU ${address} has no reset method, so Qubes may refuse to hand it to a qube.` }),
  );
}
