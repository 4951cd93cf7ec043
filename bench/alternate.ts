/** Runs the sides in turn, and in reverse in every second round, so that a drift of the machine favours none. */
export async function alternate<Name extends string, Result>(
  rounds: number,
  sides: Record<Name, () => Promise<Result>>,
): Promise<Record<Name, Result[]>> {
  const runs = Object.entries<() => Promise<Result>>(sides).map(([name, run]) => ({ name, run, all: [] as Result[] }));
  for (let round = 0; round < rounds; round++) {
    for (const { run, all } of round % 2 === 0 ? runs : runs.toReversed()) all.push(await run());
  }
  return Object.fromEntries(runs.map(({ name, all }) => [name, all])) as Record<Name, Result[]>;
}
