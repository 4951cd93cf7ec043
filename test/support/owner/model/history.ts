/** Plays an owner against the built command. A seed decides the host and each move. */
import { runCommand } from "./command.ts";
import { CONFIG_EDITS, correctAddresses, editConfig } from "./config.ts";
import { diceFor } from "./dice.ts";
import { checkEnding } from "./ending.ts";
import { changeHardware, HARDWARE_CHANGES } from "./hardware.ts";
import { jumpClock, mishap } from "./mishaps.ts";
import { asOwner, Breach, hasDevice, known } from "./model.ts";
import { BYSTANDER, moveOn, toggleBystander } from "./moves.ts";
import { enterWorld, newGame, WORLDS } from "./worlds.ts";

/** Each history dwells on two of these, since a fault takes several moves of one kind. */
const TOPICS = ["boots", "roots", "cards", "names", "settings"];

/** Gives the history in words, or rejects with the seed, the broken promise and that history. */
export async function playHistory(seed, onTestFinished) {
  const dice = diceFor(seed);
  const [world, release, isApplied] = [dice.weighted(WORLDS), dice.pick(["4.2", "4.3"]), dice.chance(0.7)];
  const topics = [dice.pick(TOPICS), dice.pick(TOPICS)];
  const game = newGame();
  onTestFinished(game.sim.remove);
  game.say(`has Qubes ${release} and a config for ${world.name}`);
  try {
    await enterWorld(game, world, release, isApplied);
    let last = isApplied ? "set up" : "nothing";
    for (let move = 0, count = dice.between(6, 10); move < count; move++) {
      last = await takeTurn(game, diceFor([seed, move], topics), last);
    }
    await checkEnding(game);
    return game.model.story.join("\n");
  } catch (error) {
    const heading = `Seed ${seed}, ${error instanceof Breach ? error.kind : "the test itself failed"}: ${error.message}`;
    const replay = `Replay it with: OWNER_SEED=${seed} OWNER_COUNT=1 npx vitest run --project slow test/slow/owner.test.ts`;
    const story = game.model.story.map((line) => `  ${line}`);
    throw new Error(
      [heading, "The owner", ...story, replay].join("\n"),
      error instanceof Breach ? {} : { cause: error },
    );
  }
}

/** By what came last, the chance that a command comes next. */
const COMMAND_CHANCES = {
  nothing: 0.6,
  "set up": 0.15,
  done: 0.15,
  "cut off": 0.1,
  move: 0.5,
  "move after a cut": 0.65,
};

async function takeTurn(game, dice, last) {
  const wasCutOff = last.includes("cut");
  if (!dice.chance(COMMAND_CHANCES[last])) {
    await dice.weighted(BETWEEN_COMMANDS.filter(({ fits }) => fits?.(game) ?? true)).make(game, dice);
    return wasCutOff ? "move after a cut" : "move";
  }
  const words = chooseCommand(game, dice, wasCutOff);
  const mishaps = Array.from({ length: dice.pick([0, 1, 1, 1, 2]) }, () => mishap(game, dice, words[0]));
  const { exitCode } = await runCommand(game, words, mishaps);
  return exitCode >= 130 ? "cut off" : "done";
}

const usable = ({ model }) => Object.keys(model.qubes).filter((name) => name !== BYSTANDER);

/** While an assignment of the owner's is set aside, they cannot look after it. */
const hasAllDevices = (game) =>
  known(game).every(([, { devices }, qube]) => devices.every((one) => hasDevice(qube.assignments, one)));

const BETWEEN_COMMANDS = [
  {
    weight: 20,
    fits: (game) => usable(game).length > 0,
    make: (game, dice) => moveOn(game, dice, dice.pick(usable(game))),
  },
  {
    weight: 5,
    about: "settings",
    make: (game, dice) =>
      editConfig(game, dice.pick(Object.keys(game.model.config)), dice.pick(CONFIG_EDITS)(dice, game.model)),
  },
  { weight: 2, about: "cards", make: toggleBystander },
  { weight: 2, make: jumpClock },
  { weight: 1, make: (game) => game.say("loses power") && asOwner(game, game.owner.cutPower) },
  {
    weight: 3,
    about: "cards",
    fits: hasAllDevices,
    async make(game, dice) {
      await asOwner(game, () => changeHardware(game, dice.pick(HARDWARE_CHANGES)));
      if (dice.chance(0.6)) correctAddresses(game);
    },
  },
];

function chooseCommand({ model }, dice, wasCutOff) {
  const name = dice.pick(Object.keys(model.config));
  const record = model.qubes[name];
  const yes = (share) => (dice.chance(share) ? ["--yes"] : []);
  const isKnown = record !== undefined && (record.origin !== "foreign" || Boolean(model.config[name].source));
  // To name a qube that is not ours in `switch` or `health --start` is to ask for its start.
  const isOurs = record !== undefined && record.origin !== "foreign";
  return dice.weighted([
    {
      weight: isKnown ? 10 : 50,
      words: ["apply", ...(dice.chance(0.4) ? [name] : []), ...(dice.chance(0.4) ? ["--verify"] : []), ...yes(0.55)],
    },
    { weight: wasCutOff ? 20 : 1, words: ["resume", ...yes(0.3)] },
    { weight: wasCutOff ? 10 : 0, words: ["daemon"] },
    { weight: 1, about: "boots", words: ["health", "--start", ...(isOurs ? [name] : [])] },
    { weight: isOurs ? 2 : 0, words: ["switch", name, ...yes(0.6)] },
    { weight: 3, about: "roots", words: ["rollback", name, ...yes(0.85)] },
    { weight: 1, about: "names", words: ["remove", name, ...yes(0.8)] },
  ]).words;
}
