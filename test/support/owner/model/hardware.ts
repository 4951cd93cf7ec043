/** The owner's cards, and what becomes of them. */
import { known } from "./model.ts";

export const CARD_NAMES = { "10de:2684": "RTX 4090", "10de:2204": "RTX 3090" };
const USB = { id: "1912:0014", class: "0c0330", slot: 24 };
const DISK = { id: "144d:a80a", class: "010802", slot: 25 };

export const firstHardware = () => ({
  gpus: Object.keys(CARD_NAMES).map((id, index) => ({ id, address: `0${index + 1}:00`, slot: index + 1 })),
  devices: [{ ...USB, address: "03:00.0" }],
});

export const functionsOf = ({ address }) => [`${address}.0`, `${address}.1`];
export const usbOf = ({ hardware }) => hardware.devices[0];

/** Each changes `hardware`, and says how. `fresh` is an address and a slot that nothing has had. */
export const HARDWARE_CHANGES = [
  ({ gpus: [card] }, { address }) => {
    card.address = address;
    return `the first card is renumbered to ${address}`;
  },
  ({ gpus: [card] }, fresh) => {
    Object.assign(card, fresh);
    return `the first card moves to slot ${fresh.slot}, at ${fresh.address}`;
  },
  ({ gpus: [card] }, { slot }) => {
    card.slot = slot;
    return `the first card moves to slot ${slot}, and keeps its address`;
  },
  ({ gpus: [card] }) => {
    card.id = Object.keys(CARD_NAMES).find((id) => id !== card.id);
    return `an ${CARD_NAMES[card.id]} replaces the first card`;
  },
  ({ gpus }, fresh) => {
    const [card] = gpus.splice(0, 1);
    if (gpus.length === 0) gpus.push({ ...card, ...fresh });
    return `the first card is taken out, which leaves one at ${gpus[0].address}`;
  },
  ({ gpus: [card], devices }, { address }) => {
    devices[1] = { ...DISK, address: `${card.address}.0` };
    card.address = address;
    return `a disk gets the first card's address, and the card ${address}`;
  },
  ({ gpus: [card], devices: [usb] }) => {
    [card.address, usb.address] = [usb.address.slice(0, -2), `${card.address}.0`];
    return `the first card and the USB card swap addresses, so that the first is at ${card.address}`;
  },
];

/** The owner looks after their own assignments: one that no longer leads to the same device is taken back. */
export async function changeHardware(game, change) {
  const { model, owner } = game;
  const before = structuredClone(model.hardware);
  const count = ++model.hardwareChanges;
  const words = change(model.hardware, { address: `${(16 + count).toString(16)}:00`, slot: 2 + count });
  game.say(`switches the host off, and ${words}`);
  await owner.changeHardware(model.hardware);

  const key = owner.host().spec.release === "4.2" ? "address" : "slot";
  const parts = ({ gpus, devices }) => [...gpus, ...devices];
  const stayed = parts(before).filter((was) =>
    parts(model.hardware).some((is) => is.id === was.id && is[key] === was[key]),
  );
  const places = stayed.map((was) =>
    parts(model.hardware)
      .find((is) => is[key] === was[key])
      .address.slice(0, 5),
  );
  for (const [name, record] of known(game)) {
    for (const { port, address } of owner.devices(name)) {
      const isOwn = record.devices.some((one) => one.port === port);
      if (isOwn && !places.includes(address?.slice(0, 5))) await owner.take(name, port);
    }
  }
}
