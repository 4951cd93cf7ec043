/** The values of a config that only the host can tell to be wrong. Like any error in it, they stop the whole command. */
import { Failure, type Finding, finding } from "../causes/finding.ts";
import { nearest } from "../config/nearest.ts";
import type { Spec } from "../config/spec.ts";
import { unlessHidden } from "../config/targets.ts";
import { autostartingWith, cardsAmong } from "../host/autostart.ts";
import { lackOfPool } from "../host/pool.ts";
import { entryIfReadable } from "../journal/journal.ts";
import { inDom0 } from "../places.ts";
import { CLASSES, classOf, traitsOf } from "../qubes/classes.ts";
import { assignments } from "../qubes/pci.ts";
import { MIB, readPrivateVolume, sizeInWords } from "../qubes/volumes.ts";
import type { Inventory } from "./inventory.ts";

/** `key` is that of the value's place in the file. */
type Unfit = Pick<Finding, "message" | "fix"> & { key: string; code?: Finding["code"] };

/** LVM rounds a size up to this. */
const EXTENT_BYTES = 4 * MIB;

export async function refuseUnfitValues(names: string[], inventory: Inventory): Promise<void> {
  const findings: Finding[] = [];
  const promised = new Map<string, number>();
  for (const name of names) {
    const [spec, places] = [inventory.specs.get(name), inventory.places.get(name)];
    if (!spec || !places) continue;
    const unfit = [
      await unfitSize(spec, inventory, promised),
      await unfitNetvm(spec, inventory),
      await unfitAutostart(spec, inventory),
      ...unfitClients(spec, inventory),
    ];
    for (const { key, code = "config-invalid", message, fix } of unfit.filter((one) => one !== undefined))
      findings.push(finding(code, { message: `${places[key]}: ${message}`, fix }));
  }
  if (findings.length > 0) throw new Failure(findings);
}

/** `promised` is what the qubes before it are to get of each pool. */
async function unfitSize(spec: Spec, inventory: Inventory, promised: Map<string, number>): Promise<Unfit | undefined> {
  const [{ name, privateSize }, key] = [spec, "private_size"];
  if (!privateSize) return undefined;
  if (!CLASSES[inventory.qubes.get(name)?.class ?? classOf(spec)].ownsPrivate) {
    const message = `${name} is a disposable, and has the private volume of its app qube.`;
    return { key, message, fix: `Put private_size on ${inventory.templates.get(name) ?? "that qube"}.` };
  }
  const { size, pool } = await readPrivateVolume(holderOfPrivate(spec, inventory));
  const growth = privateSize * MIB - size;
  if (growth > 0) {
    const lack = await lackOfPool(name, pool, growth, promised.get(pool));
    if (!lack) promised.set(pool, (promised.get(pool) ?? 0) + growth);
    return lack && { ...lack, key };
  }
  // If we have seen to this size before, it is the owner who has grown the volume since.
  if (-growth < EXTENT_BYTES || entryIfReadable(name)?.asked.spec.privateSize === privateSize) return undefined;
  return {
    key,
    message: `private_size would shrink the private volume of ${name} from ${sizeInWords(size)} to ${sizeInWords(privateSize * MIB)}, which can cut off its files.`,
    fix: `Write ${size % 2 ** 30 === 0 ? `${size / 2 ** 30}G` : `${Math.ceil(size / MIB)}M`} or more, or take the key out.`,
  };
}

/** The qube whose private volume it has, or will get a copy of. */
function holderOfPrivate(spec: Spec, inventory: Inventory): string | undefined {
  if (inventory.qubes.has(spec.name)) return spec.name;
  const copied: string[] = traitsOf(spec).making.copied;
  if (!spec.source || !copied.includes("private")) return undefined;
  const earlier = inventory.specs.get(spec.source);
  return inventory.qubes.has(spec.source) ? spec.source : earlier && holderOfPrivate(earlier, inventory);
}

async function unfitNetvm({ name, netvm }: Spec, { qubes, prefsAtFirst }: Inventory): Promise<Unfit | undefined> {
  if (!netvm || netvm === "none" || netvm === "default") return undefined;
  const provides = async (qube: string) =>
    qube !== name && (await prefsAtFirst(qube)).provides_network?.value === "True";
  if (qubes.has(netvm) && (await provides(netvm))) return undefined;
  const providers: string[] = [];
  for (const qube of qubes.keys()) if (await provides(qube)) providers.push(qube);
  const fix = `Write one of: ${[...providers, "none", "default"].join(", ")}.`;
  return qubes.has(netvm)
    ? { key: "netvm", message: `${netvm} provides no network to ${name}, so it cannot be its netvm.`, fix }
    : { key: "netvm", message: `There is no qube ${netvm} to be the netvm of ${name}.`, fix: unlessHidden(fix) };
}

async function unfitAutostart(spec: Spec, inventory: Inventory): Promise<Unfit | undefined> {
  if (!spec.autostart) return undefined;
  const cards = await cardsOf(spec, inventory);
  const unfit = (other: string, fix: string) => ({
    key: "autostart",
    message: `${spec.name} and ${other} share a card, so they cannot both have autostart: only one of them could start.`,
    fix,
  });
  for (const other of inventory.specs.values()) {
    if (other.name === spec.name || !other.autostart) continue;
    if ((await cardsOf(other, inventory)).some((card) => cards.includes(card)))
      return unfit(other.name, "Keep it on one of the two.");
  }
  const rival = (await autostartingWith(cards, spec.name)).find((other) => !willGiveUpAutostart(other, inventory));
  return rival ? unfit(rival, `Take the key out, or run: qvm-prefs ${rival} autostart false`) : undefined;
}

/** Ours goes with the key, and while its qube moves to another card. */
function willGiveUpAutostart(name: string, { specs }: Inventory): boolean {
  return (
    specs.get(name)?.autostart === false ||
    entryIfReadable(name)?.changed.prefs.autostart?.written.includes("True") === true
  );
}

async function cardsOf({ name, devices, keepDevices }: Spec, { qubes }: Inventory): Promise<string[]> {
  const given = !keepDevices ? [] : (devices ?? (qubes.has(name) ? await assignments(name) : []));
  return cardsAmong(given.map(({ address }) => address));
}

/** A management qube does not see the clients, and writes no rule for them. */
function unfitClients({ name, ports = [] }: Spec, { qubes, specs }: Inventory): Unfit[] {
  const clients = new Set(inDom0() ? ports.flatMap(({ from }) => from) : []);
  return [...clients].flatMap((client) => {
    if (qubes.has(client) || specs.get(client)?.source) return [];
    const meant = nearest(client, [...qubes.keys()]);
    return {
      key: `from ${client}`,
      message: `There is no qube ${client} to connect to ${name}.`,
      fix: meant
        ? `Did you mean ${meant}? If not, make that qube first.`
        : "Correct the name, or make that qube first.",
    };
  });
}
