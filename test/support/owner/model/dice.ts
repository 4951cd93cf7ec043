import { createHash } from "node:crypto";

/** Random choices that follow from the words alone, so that one move's draws do not shift the next one's. */
export function diceFor(...words) {
  let draws = 0;
  const fraction = () => createHash("sha256").update(`${words} ${draws++}`).digest().readUInt32BE() / 2 ** 32;
  const between = (least, most) => least + Math.floor(fraction() * (most - least + 1));
  const pick = (items) => items[between(0, items.length - 1)];
  return {
    between,
    pick,
    chance: (share) => fraction() < share,
    /** Each item has a whole `weight`. */
    weighted: (items) => pick(items.flatMap((item) => Array(item.weight).fill(item))),
  };
}
