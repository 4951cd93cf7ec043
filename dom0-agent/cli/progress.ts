/** Shows the work as it goes: a line per qube that is redrawn in a terminal, and plain lines in a pipe. */
import type { Progress } from "../../protocol/messages.ts";
import type { RunEvent } from "../workflow/reporter.ts";
import { duration, isTerminal, paint, quoted, widthOf, wrap } from "./style.ts";

export interface Display {
  show(qube: string, event: RunEvent): void;
  /** Steps aside while `question` is asked. */
  pause(question: () => Promise<void>): Promise<void>;
  say(text: string): void;
  close(): void;
}

interface Row {
  phase: string;
  doing: string;
  percent: number | null;
  startedAt: number;
  endedAt?: number;
}

const REDRAW_MS = 100;
const STAGES: Partial<Record<Progress["stage"], string>> = {
  booting: "waiting for its boot to end",
  joining: "waiting for work that an earlier command began",
  "waiting-for-lock": "waiting for another package manager",
  refreshing: "refreshing package lists",
  downloading: "downloading",
  installing: "installing packages",
  building: "building the module",
  testing: "testing the GPU",
};

export function openDisplay(stream: NodeJS.WriteStream, showOutput: boolean): Display {
  const isLive = isTerminal(stream);
  const rows = new Map<string, Row>();
  let drawn: string[] = [];
  let above: string[] = [];
  let asking: Promise<void> | undefined;
  let questions = 0;
  const timer = isLive ? setInterval(draw, REDRAW_MS).unref() : undefined;

  /** One write, over the old lines and never after clearing them, so that nothing flickers. */
  function draw(): void {
    if (questions > 0) return;
    const lines = isLive ? renderRows(rows, stream) : [];
    if (above.length === 0 && lines.join() === drawn.join()) return;
    const up = drawn.length > 0 ? `\r\x1b[${drawn.length}A` : "";
    const end = isLive ? "\x1b[K\n" : "\n";
    stream.write(up + [...above, ...lines].map((line) => line + end).join("") + (isLive ? "\x1b[J" : ""));
    drawn = lines;
    above = [];
  }

  function print(lines: string[]): void {
    above.push(...lines);
    if (!isLive || above.length > 1000) draw();
  }

  return {
    show(qube, event) {
      const row = rows.get(qube) ?? { phase: "preflight", doing: "", percent: null, startedAt: process.uptime() };
      const old = { ...row };
      rows.set(qube, Object.assign(row, advance(event)));
      const isNews =
        row.doing !== old.doing || Math.floor((row.percent ?? 0) / 25) > Math.floor((old.percent ?? 0) / 25);
      if (!isLive && isNews && row.doing && event.type !== "end")
        print([`${qube}: ${row.phase}: ${row.doing}${percent(row)}`]);
      if (event.type === "progress" && showOutput) {
        const prefix = `${qube} | `;
        print(event.progress.lines.flatMap((line) => quoted(line, prefix, widthOf(stream))));
      }
    },
    pause(question) {
      if (questions++ === 0) erase();
      const asked = Promise.resolve(asking).then(question);
      asking = asked.catch(() => {});
      return asked.finally(() => questions--);
    },
    say: (text) => print(wrap(text, widthOf(stream) - 1)),
    close() {
      clearInterval(timer);
      rows.clear();
      draw();
    },
  };

  function erase(): void {
    if (drawn.length > 0) stream.write(`\r\x1b[${drawn.length}A\x1b[J`);
    drawn = [];
  }
}

function advance(event: RunEvent): Partial<Row> {
  switch (event.type) {
    case "phase":
      return { phase: event.name, doing: "", percent: null };
    case "change":
      return { doing: event.what, percent: null };
    case "waiting":
      return { doing: `waiting for ${event.what}`, percent: null };
    case "progress": {
      const { stage, percent } = event.progress;
      return STAGES[stage] ? { doing: STAGES[stage], percent } : {};
    }
    case "end":
      return { phase: event.ok ? "done" : "stopped", doing: "", percent: null, endedAt: process.uptime() };
  }
}

/** Never wider or taller than the terminal, or moving the cursor up would miss the first line. */
function renderRows(rows: Map<string, Row>, stream: NodeJS.WriteStream): string[] {
  const most = (stream.rows || 24) - 2;
  const shown = rows.size > most ? [...rows].filter(([, row]) => !row.endedAt).slice(0, most) : [...rows];
  const nameWidth = Math.max(...shown.map(([qube]) => qube.length));
  return shown.map(([qube, row]) => {
    const time = duration((row.endedAt ?? process.uptime()) - row.startedAt).padStart(7);
    const whole = `${qube.padEnd(nameWidth)}  ${row.phase.padEnd(9)} ${time} ${percent(row).padStart(5)}  ${row.doing}`;
    const width = widthOf(stream) - 1;
    const line = whole.length > width ? `${whole.slice(0, width - 1)}…` : whole;
    return row.endedAt ? paint(row.phase === "done" ? "green" : "red", line, stream) : line;
  });
}

const percent = (row: Row) => (row.percent === null ? "" : ` ${Math.floor(row.percent)}%`);
