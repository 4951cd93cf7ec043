/** The hosts on which a history begins. One that is set up already is made once, and copied for each history. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { execa } from "execa";
import { GPU } from "../../qubes.ts";
import { openSim } from "../../sim.ts";
import { ownerOf } from "../hands.ts";
import { runCommand } from "./command.ts";
import { diceFor } from "./dice.ts";
import { firstHardware } from "./hardware.ts";
import { asOwner, insist, newRecord } from "./model.ts";
import { BYSTANDER, workIn } from "./moves.ts";

const SOURCE = "debian-13-xfce";
const lab = { vcpus: 4, devices: GPU };
const solo = { source: SOURCE, class: "standalone", devices: GPU };
const tpl = { source: SOURCE, keep_devices: false, devices: GPU };
const app = { source: "tpl", class: "app", devices: GPU };

export const WORLDS = [
  { weight: 3, name: "an adopted standalone", config: { lab } },
  { weight: 2, name: "an adopted standalone that has the card already", config: { lab }, hasCard: true },
  { weight: 2, name: "a made standalone", config: { solo } },
  { weight: 3, name: "a made template and its app qube", config: { tpl, app } },
  { weight: 1, name: "an adopted and a made standalone on one card", config: { lab, solo } },
];

const originals = new Map();

/** Fills `game`, whose `sim` is a new one. */
export async function enterWorld(game, world, release, isApplied) {
  if (!isApplied) return furnish(game, world, release);
  const key = `${world.name} ${release}`;
  if (!originals.has(key)) originals.set(key, makeOriginal(world, release));
  const { sim, model } = await originals.get(key);
  await execa("cp", ["-a", sim.dir, game.sim.dir]);
  Object.assign(game.model, structuredClone({ ...model, story: [...game.model.story, ...model.story] }));
  game.owner = await ownerOf(game.sim);
}

/** For afterAll. */
export async function removeOriginals() {
  for (const { value } of (await Promise.allSettled(originals.values())).filter((one) => one.status === "fulfilled")) {
    await value.sim.remove();
  }
  originals.clear();
}

export function newGame() {
  const model = {
    story: [],
    qubes: {},
    config: {},
    onceNamed: {},
    hardware: firstHardware(),
    hardwareChanges: 0,
    fileCount: 0,
    hasApplied: false,
  };
  /** Gives the line's number. */
  const say = (words) => model.story.push(words) - 1;
  return { sim: openSim(), owner: undefined, model, say };
}

async function furnish(game, { config, hasCard }, release) {
  const { sim, model } = game;
  const qubes = [
    { name: BYSTANDER, template: SOURCE },
    ...(config.lab ? [{ name: "lab", template: SOURCE, class: "standalone" }] : []),
  ];
  const first = await sim.hold([
    "--clock-offset=0",
    "--host",
    sim.write("host.yaml", { release, ...model.hardware, qubes }),
  ]);
  const owner = await ownerOf(sim);
  await first.leave();
  game.owner = owner;
  Object.assign(model, { config: structuredClone(config), onceNamed: structuredClone(config) });
  for (const { name } of qubes) model.qubes[name] = newRecord("foreign", owner.qube(name));
  if (!config.lab) return;
  await workIn(game, diceFor("furnish"), "lab");
  await asOwner(game, async () => {
    await owner.pref("lab", "vcpus", 3);
    await owner.stop("lab");
    for (const address of hasCard ? GPU : []) await owner.give("lab", address, { permissive: "True" });
  });
  model.story.splice(1);
}

async function makeOriginal(world, release) {
  const game = newGame();
  try {
    await furnish(game, world, release);
    game.model.story.length = 0;
    const { exitCode, json } = await runCommand(game, ["apply", "--yes"]);
    insist(exitCode === 0, "no-convergence", `An undisturbed apply fails: ${JSON.stringify(json)}`);
    await game.owner.leave();
    while (existsSync(join(game.sim.dir, "host.sock"))) await setTimeout(10);
    return game;
  } catch (error) {
    await game.sim.remove();
    throw error;
  }
}
