import { closeSync, openSync, writeSync } from "node:fs";
import { join } from "node:path";
import { ERROR_PATTERNS, PATTERNS } from "../../dom0-agent/causes/diagnose.ts";
import { alternate } from "../alternate.ts";
import { ratio } from "../figure.ts";
import type { Measure } from "../measure.ts";
import { secondsAndPeak } from "../timed.ts";

/** The cause is in each log's last line, and must be found. */
export const explain: Measure = async function* (folder, { rounds = 3, small, allShapes }) {
  const [less, more] = small ? [1, 4] : [25, 100];
  for (const [shape, unit] of Object.entries(SHAPES).slice(0, allShapes ? undefined : USUAL_SHAPES)) {
    let peak = 0;
    const side = (megabytes: number) => {
      const log = join(folder, `${megabytes}.log`);
      writeLog(log, unit(), megabytes);
      return async () => {
        const run = await secondsAndPeak(["explain", "--json", log], { expected: /"fallen-off-bus"/ });
        peak = Math.max(peak, run.megabytes);
        return run.seconds;
      };
    };
    const { short, long } = await alternate(rounds, { short: side(less), long: side(more) });
    yield ratio(`${shape}: ${more} MB, against ${less} MB`, long, short, { most: more / less });
    yield { what: `${shape}: peak memory`, value: peak, unit: "MB", target: { most: 150 } };
  }
};

const USUAL_SHAPES = 2;
const MEGABYTE = 1_000_000;
const LAST_LINE = "\nNVRM: Xid (PCI:0000:00:06): 79, GPU has fallen off the bus.\n";

const journalLine = (n: number) =>
  `Mar 03 10:15:${10 + (n % 50)} work kernel: [${n}.123456] usb 1-${n % 9}: new device number ${n} using xhci_hcd`;
const times = (count: number, line: (n: number) => string) => Array.from({ length: count }, (_, n) => line(n));

/** Each is repeated to fill the log. */
const SHAPES: Record<string, () => string> = {
  journal: () => `${times(5000, journalLine).join("\n")}\n`,
  "one line": () => times(5000, journalLine).join(" "),
  "one word": () => "nvidia",
  "one-letter lines": () => "a\n",
  "white space": () => " \t",
  "one fault, repeated": () => "NVRM: GPU 0000:00:06.0: RmInitAdapter failed! (0x22:0x56:1017)\n",
  "not Latin": () => "ядро: устройство не найдено 设备 🙂\n",
  // The words of every sign, in an order that matches few: nothing can be skipped.
  "near misses": () =>
    [...PATTERNS, ...ERROR_PATTERNS]
      .map((sign) =>
        (typeof sign === "string" ? sign : sign.source).replace(/\\(\W)/g, "$1").replace(/(\S{4})(\S{3})/g, "$1$2~$2"),
      )
      .join("\n"),
};

function writeLog(path: string, unit: string, megabytes: number): void {
  const block = Buffer.alloc(MEGABYTE, unit);
  const file = openSync(path, "w");
  for (let written = 0; written < megabytes; written++) writeSync(file, block);
  writeSync(file, LAST_LINE);
  closeSync(file);
}
