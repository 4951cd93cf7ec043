import { paint, type Style, widthOf } from "./style.ts";

export type Cell = string | { text: string; style: Style };

const GAP = "  ";

/** In a terminal that is too narrow, the widest columns are cut, but never the first. */
export function renderTable(header: string[], rows: Cell[][]): string {
  const all = [header.map((text): Cell => ({ text, style: "bold" })), ...rows];
  const widths = header.map((_, column) => Math.max(...all.map((row) => textOf(row[column]).length)));
  while (widths.reduce((sum, width) => sum + width + GAP.length, -GAP.length) > widthOf()) {
    const widest = Math.max(...widths.slice(1));
    if (widest <= 8) break;
    widths[widths.indexOf(widest, 1)] = widest - 1;
  }
  return all
    .map((row) =>
      widths
        .map((width, column) => renderCell(row[column], width))
        .join(GAP)
        .trimEnd(),
    )
    .join("\n");
}

function renderCell(cell: Cell | undefined, width: number): string {
  const whole = textOf(cell);
  const text = whole.length > width ? `${whole.slice(0, width - 1)}…` : whole;
  return (typeof cell === "object" ? paint(cell.style, text) : text) + " ".repeat(width - text.length);
}

function textOf(cell: Cell | undefined): string {
  return typeof cell === "object" ? cell.text : (cell ?? "");
}
