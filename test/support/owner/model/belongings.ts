/** The owner's files, devices and settings are as the owner left them. */
import { deviceIn } from "../../../../simulator/host/pci.ts";
import { hasDevice, insist, known, settingsOf } from "./model.ts";

/** A card of the owner's may be set aside, unless its qube is one of `settled`. Gives the qubes in which one is. */
export function checkBelongings(game, settled) {
  const { owner } = game;
  return known(game).flatMap(([name, record, qube]) => {
    const isThere = ({ path, text }) => owner.read(name, path) === text;
    const lost = record.files.find((file) => !file.mayBeLost && !isThere(file));
    insist(!lost, "work-lost", `${lost?.path} is gone from ${name}.`);
    // Revert leaves the revisions, so a file that has gone stays gone.
    record.files = record.files.filter(isThere);

    const missing = record.devices.filter((one) => !hasDevice(qube.assignments, one));
    const mayBeAside = ({ port }) => !settled.includes(name) && deviceIn(owner.host().spec, port)?.gpu;
    const taken = missing.find((one) => !mayBeAside(one));
    insist(!taken, "device-taken", `${name} lacks the owner's assignment ${JSON.stringify(taken)}.`);
    return missing.length > 0 ? [name] : [];
  });
}

/** After a rollback nothing of ours is left: of a qube that we made, in the settings that the owner has set. */
export function checkRolledBack({ model, owner }, name) {
  const [{ settings, devices, origin }, qube] = [model.qubes[name], owner.qube(name)];
  const present = settingsOf(qube);
  for (const key of Object.keys(origin === "made" ? settings : { ...present, ...settings })) {
    const words = `${key} of ${name} is ${present[key] ?? "the default"}, and the owner's was ${settings[key] ?? "the default"}.`;
    insist(present[key] === settings[key], "setting-not-restored", words);
  }
  const left = qube.assignments.find((one) => !hasDevice(devices, one));
  insist(!left, "device-left", `${name} still has ${left?.port}, which the owner did not assign.`);
}
