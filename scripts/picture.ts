/** Draws docs/demo.svg from a run of the demo in a real terminal of 80 columns. Needs tmux. */
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

const COLUMNS = 80;
const CELL = { width: 8.4, height: 18 };
const MARGIN = 14;
const LOOKS: Record<string, string> = {
  1: 'font-weight="bold"',
  2: 'fill="#8b949e"',
  31: 'fill="#ff7b72"',
  32: 'fill="#7ee787"',
  33: 'fill="#e3b341"',
};
const ENDED = "the demo has ended";

const folder = mkdtempSync(join(tmpdir(), "qvm-gpu-picture-"));
const tmux = (...args: string[]) =>
  execFileSync("tmux", ["-u", "-S", join(folder, "tmux"), ...args], { encoding: "utf8" });

try {
  tmux(
    "new-session",
    "-d",
    "-x",
    `${COLUMNS}`,
    "-y",
    "40",
    `NO_COLOR= npm run --silent demo; echo ${ENDED}; sleep 600`,
  );
  const { during, after } = await watch();
  const rows = (screen: string) => screen.trimEnd().split("\n");
  const progress = rows(during).slice(-2);
  const summary = rows(after).slice(rows(during).length - 2, -1);
  const prompt = "\x1b[1m$ qvm-gpu apply\x1b[0m";
  writeFileSync("docs/demo.svg", svg([prompt, ...progress, "", "\x1b[2m(later)\x1b[0m", "", ...summary]));
} finally {
  tmux("kill-server");
  rmSync(folder, { recursive: true });
}

/** The screen at a moment when both qubes show a percentage, and at the end. */
async function watch(): Promise<{ during: string; after: string }> {
  let during = "";
  for (let looks = 0; looks < 3000; looks++) {
    const screen = tmux("capture-pane", "-p", "-e");
    if (screen.match(/ [1-9]\d%/g)?.length === 2) during = screen;
    if (screen.includes(ENDED) && during) return { during, after: screen };
    if (screen.includes(ENDED)) break;
    await sleep(100);
  }
  throw new Error("The demo never showed both qubes at work, or did not end.");
}

function svg(lines: string[]): string {
  const [width, height] = [COLUMNS * CELL.width + 2 * MARGIN, lines.length * CELL.height + 2 * MARGIN];
  const texts = lines.map(
    (line, row) =>
      `<text x="${MARGIN}" y="${MARGIN + (row + 0.75) * CELL.height}" xml:space="preserve">${spans(line)}</text>`,
  );
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${width}" font-family="monospace" font-size="14" fill="#e6edf3">
<title>qvm-gpu apply on the simulator</title>
<rect width="100%" height="100%" rx="8" fill="#161b22"/>
${texts.join("\n")}
</svg>
`;
}

function spans(line: string): string {
  const escaped = line.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
  return escaped
    .split("\x1b[")
    .map((piece, index) => {
      const [, code = "", text = piece] = (index > 0 && /^([\d;]*)m(.*)$/.exec(piece)) || [];
      const look = LOOKS[code.split(";").at(-1) ?? ""];
      return look ? `<tspan ${look}>${text}</tspan>` : text;
    })
    .join("");
}
