/** With *, ?, [abc], [!abc] and [a-z]. It keeps the places in the name that can be reached, so stars cost little. */
export function matchesGlob(name: string, pattern: string): boolean {
  let reached = [0];
  for (const part of pattern.match(/\[.*?\]|./g) ?? []) {
    const [first = Number.POSITIVE_INFINITY] = reached;
    reached =
      part === "*"
        ? Array.from({ length: name.length + 1 }, (_, place) => place).filter((place) => place >= first)
        : reached.filter((place) => place < name.length && fits(name.charAt(place), part)).map((place) => place + 1);
  }
  return reached.includes(name.length);
}

function fits(character: string, part: string): boolean {
  const [, negation, set] = /^\[(!?)(.*)\]$/.exec(part) ?? [];
  if (set === undefined) return part === "?" || part === character;
  const ranges = [...set.matchAll(/(.)(?:-(.))?/g)];
  const isIn = ranges.some(([, from = "", to = from]) => from <= character && character <= to);
  return isIn !== (negation === "!");
}
