/** The known word that a mistyped one most likely stands for, or undefined when none is close. */
export function nearest(word: string, known: readonly string[]): string | undefined {
  const typed = word.toLowerCase().slice(0, 64);
  const scored = known.map((candidate) => {
    const lower = candidate.toLowerCase();
    const edits = distance(typed, lower);
    const isPart = Math.min(typed.length, lower.length) >= 3 && (lower.includes(typed) || typed.includes(lower));
    return { candidate, edits, isClose: isPart || edits <= Math.ceil(Math.min(typed.length, lower.length) / 3) };
  });
  return scored.filter(({ isClose }) => isClose).sort((a, b) => a.edits - b.edits)[0]?.candidate;
}

/** How many insertions, deletions, replacements and swaps of neighbours turn one word into the other. */
function distance(from: string, to: string): number {
  const rows: number[][] = [];
  const cell = (i: number, j: number) => (i === 0 || j === 0 ? i + j : (rows[i]?.[j] ?? 0));
  for (let i = 1; i <= from.length; i++) {
    const row: number[] = [];
    rows[i] = row;
    for (let j = 1; j <= to.length; j++) {
      const replaced = cell(i - 1, j - 1) + (from[i - 1] === to[j - 1] ? 0 : 1);
      const isSwap = i > 1 && j > 1 && from[i - 1] === to[j - 2] && from[i - 2] === to[j - 1];
      row[j] = Math.min(cell(i - 1, j) + 1, cell(i, j - 1) + 1, replaced, isSwap ? cell(i - 2, j - 2) + 1 : replaced);
    }
  }
  return cell(from.length, to.length);
}
