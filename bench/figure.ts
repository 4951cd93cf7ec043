type Unit = "s" | "ms" | "MB" | "%" | "times" | "boots";
type Target = { most: number } | { least: number } | { exactly: number };

export type Figure = { what: string } & (
  | { value: number; unit: Unit; target?: Target; detail?: string }
  | { skipped: string }
);

export function formatFigure(figure: Figure): string {
  const what = figure.what.padEnd(54);
  if ("skipped" in figure) return `${what} SKIPPED: ${figure.skipped}`;
  const { value, unit, target, detail = "" } = figure;
  const verdict = target ? judge(value, target) : "";
  return `${what} ${amount(value, unit).padEnd(12)} ${verdict.padEnd(21)} ${detail}`.trimEnd();
}

/** Of the medians of two lists of seconds. */
export function ratio(what: string, one: number[], other: number[], target?: Target): Figure {
  const detail = `${spread(one)} against ${spread(other)}, ${one.length} x`;
  return { what, value: median(one) / median(other), unit: "times", target, detail };
}

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? Number.NaN) + (sorted[Math.ceil(middle)] ?? Number.NaN)) / 2;
}

export function spread(seconds: number[]): string {
  const [unit, factor] = median(seconds) < 1 ? (["ms", 1000] as const) : (["s", 1] as const);
  const [least, most] = [Math.min(...seconds), Math.max(...seconds)].map((one) => digits(one * factor));
  return `${amount(median(seconds) * factor, unit)} (${least} to ${most})`;
}

function judge(value: number, target: Target): string {
  const verdict = (holds: boolean, bound: string) => `${holds ? "holds" : "MISSES"} ${bound}`;
  if ("most" in target) return verdict(value <= target.most, `at most ${target.most}`);
  if ("least" in target) return verdict(value >= target.least, `at least ${target.least}`);
  return verdict(value === target.exactly, `exactly ${target.exactly}`);
}

const digits = (value: number) => Number(value.toPrecision(3));
const amount = (value: number, unit: Unit) => `${digits(value)} ${unit}`;
