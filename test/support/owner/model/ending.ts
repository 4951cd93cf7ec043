/** After each history: `status` tells the truth, a last `apply --yes` converges, and the qubes have what was asked for. */
import { checkBelongings } from "./belongings.ts";
import { runCommand } from "./command.ts";
import { cardOf, correctAddresses } from "./config.ts";
import { CARD_NAMES } from "./hardware.ts";
import { asOwner, insist, isOwnersBoot, known } from "./model.ts";
import { BYSTANDER } from "./moves.ts";

export async function checkEnding(game) {
  await checkStatus(game);
  correctAddresses(game);
  await giveUpTakenNames(game);
  await converge(game);
  const names = Object.keys(game.model.config);
  checkBelongings(game, names);
  const statuses = await checkStatus(game);
  // Each needs the GPU in turn, and a boot that is going on shows more than a new one.
  for (const name of names.toSorted(
    (a, b) => Number(!game.owner.qube(a).domain) - Number(!game.owner.qube(b).domain),
  )) {
    await lookInto(
      game,
      name,
      statuses.find((one) => one.name === name),
    );
  }
}

async function checkStatus(game) {
  const { model, owner } = game;
  const { qubes } = (await runCommand(game, ["status"])).json;
  for (const { name, status, power } of qubes) {
    const qube = owner.qube(name);
    const seen = qube ? (qube.domain ? "running" : "halted") : "absent";
    insist(power === seen, "status-untrue", `${name} is ${seen}, and is said to be ${power}.`);
    const hasDriver =
      qube && model.qubes[name].origin !== "foreign" && owner.read(name, "/usr/bin/nvidia-smi") !== undefined;
    insist(
      status !== "verified" || hasDriver,
      "status-untrue",
      `${name} has no driver of ours, and is said to be verified.`,
    );
  }
  return qubes;
}

async function giveUpTakenNames(game) {
  const { model, owner, say } = game;
  const isTaken = (name) => model.config[name]?.source && model.qubes[name]?.origin === "foreign";
  const lost = Object.keys(model.config).filter((name) => isTaken(name) || isTaken(model.config[name].source));
  const isAll = lost.length === Object.keys(model.config).length;
  for (const name of lost.toReversed()) {
    say(isAll ? `removes ${name}, to free the name` : `drops ${name} from the config`);
    if (!isAll) delete model.config[name];
    else if (owner.qube(name)) await asOwner(game, () => owner.remove(name));
  }
}

async function converge(game) {
  const { config } = game.model;
  const isShared = Object.keys(config).length > 1;
  await freeCards(
    game,
    (name, record, qube) => !config[name] || (isShared && isOwnersBoot(record, qube) && qube.assignments.length > 0),
  );
  let first = await runCommand(game, ["apply", "--yes"]);
  if (isShared && first.codes.includes("pci-in-use")) {
    await freeCards(game, () => true);
    first = await runCommand(game, ["apply", "--yes"]);
  }
  const said = ({ json }) =>
    JSON.stringify([
      json.findings,
      json.qubes?.map(({ name, phases, findings }) => [
        name,
        phases.flatMap(({ changes }) => changes),
        findings.map(({ message }) => message),
      ]),
    ]);
  insist(first.exitCode === 0, "no-convergence", `The last apply fails: ${said(first)}`);
  const second = await runCommand(game, ["apply", "--yes"]);
  insist(
    second.exitCode === 0 && !second.json.changed,
    "no-convergence",
    `A second apply is not idle: ${said(second)}`,
  );
}

async function freeCards(game, isInTheWay) {
  for (const [name, record, qube] of known(game)) {
    if (!qube.domain || !isInTheWay(name, record, qube)) continue;
    game.say(`shuts down ${name}, to free the GPU`);
    await asOwner(game, () => game.owner.stop(name));
  }
}

async function lookInto({ model, owner }, name, { status, summary }) {
  const { prime, steps, keep_devices: keepsDevices = true } = model.config[name];
  const claims = (isTrue, words) => insist(isTrue, "status-untrue", `${name} is said to be verified, and ${words}.`);
  insist(status === "verified", "status-untrue", `apply has succeeded, and ${name} is said to be ${status}.`);
  if (keepsDevices) {
    if (!owner.qube(name).domain) {
      for (const other of [...Object.keys(model.config), BYSTANDER]) await owner.stop(other);
      await owner.start(name).catch(({ message }) => claims(false, `does not start: ${message}`));
    }
    const card = cardOf(model, name);
    claims(
      owner.qube(name).domain.settings.pci.some(({ address }) => address === `${card.address}.0`),
      "runs without its card",
    );
    claims(
      owner.read(name, "/proc/driver/nvidia/version")?.includes(summary.driverVersion),
      "the driver is not loaded",
    );
    claims(
      summary.gpuNames.some((one) => one.endsWith(CARD_NAMES[card.id])),
      `with ${summary.gpuNames} for an ${CARD_NAMES[card.id]}`,
    );
  }
  claims(!prime || owner.read(name, "/usr/bin/nvrun") !== undefined, "has no nvrun");
  claims(!steps || owner.read(name, steps[0].file)?.trim() === steps[0].content, `lacks the config's file`);
}
