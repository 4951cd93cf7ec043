/** Larger bursts of qrexec calls have been seen to hang, and each call is a process. */
const AT_ONCE = 8;

/** Like Promise.all over a map, a few at a time. A slow item holds up its own lane only. */
export async function sideBySide<Item, Value>(items: Item[], work: (item: Item) => Promise<Value>): Promise<Value[]> {
  const values: Value[] = [];
  const waiting = items.entries();
  const lane = async () => {
    for (const [index, item] of waiting) values[index] = await work(item);
  };
  await Promise.all(Array.from({ length: AT_ONCE }, lane));
  return values;
}
