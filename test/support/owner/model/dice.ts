import { createHash } from "node:crypto";

const FAVOUR = 5;

/** Random choices that follow from the words alone, so that one move's draws do not shift the next one's. */
export function diceFor(words, topics = []) {
  let draws = 0;
  const fraction = () => createHash("sha256").update(`${words} ${draws++}`).digest().readUInt32BE() / 2 ** 32;
  const between = (least, most) => least + Math.floor(fraction() * (most - least + 1));
  const pick = (items) => items[between(0, items.length - 1)];
  return {
    between,
    pick,
    chance: (share) => fraction() < share,
    /** Each item has a whole `weight`, which counts for more if the item is `about` one of the topics. */
    weighted: (items) =>
      pick(items.flatMap((item) => Array(item.weight * (topics.includes(item.about) ? FAVOUR : 1)).fill(item))),
  };
}
