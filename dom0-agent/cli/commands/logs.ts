import * as z from "zod/mini";
import { plainText } from "../../boundary/plain-text.ts";
import { namedOrAll } from "../../config/targets.ts";
import { loggedQubes, readLog } from "../../workflow/log.ts";
import type { Run } from "../command.ts";
import { paint, quoted, widthOf } from "../style.ts";

const logLine = z.looseObject({ time: z.string(), phase: z.string(), msg: z.string(), guest: z.optional(z.boolean()) });

export const run: Run = async (operands, flags) => {
  const qubes = namedOrAll(operands, loggedQubes()).map((name) => ({
    name,
    lines: readLog(name)
      .flatMap(parse)
      .slice(-(flags.lines ?? Number.POSITIVE_INFINITY)),
  }));
  const blocks = qubes.map(({ name, lines }) => [paint("bold", name), ...lines.flatMap(render)].join("\n"));
  return { exitCode: 0, json: { qubes }, text: blocks.join("\n\n") || "There are no logs yet." };
};

/** A crash may have cut a line short. */
function parse(line: string): z.infer<typeof logLine>[] {
  try {
    return [logLine.parse(JSON.parse(line))];
  } catch {
    return [];
  }
}

function render({ time, phase, msg, guest }: z.infer<typeof logLine>): string[] {
  const start = `${time.slice(0, 19).replace("T", " ")} ${phase.padEnd(9)}`;
  return guest ? quoted(msg, `${start} | `, widthOf()) : [`${start} ${plainText(msg)}`];
}
