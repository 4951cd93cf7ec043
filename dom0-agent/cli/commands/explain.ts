import { createReadStream, fstatSync } from "node:fs";
import { isatty } from "node:tty";
import { setFlagsFromString } from "node:v8";
import { plainText } from "../../boundary/plain-text.ts";
import { diagnoseStream, type Explanation } from "../../causes/diagnose.ts";
import { failure } from "../../causes/finding.ts";
import { decode, NotText } from "../../causes/log/decode.ts";
import type { UnexplainedErrors } from "../../causes/unexplained-errors.ts";
import { errorCode } from "../../system-error.ts";
import type { Outcome, Run } from "../command.ts";
import { renderFindings } from "../findings.ts";
import { paint, quoted, widthOf, wrap } from "../style.ts";

const STDIN = 0;

const LOG_STATES = {
  read: "read",
  empty: "nothing from the last start",
  absent: "there is no such file",
  unreadable: "cannot be read; try with sudo",
};

const REASONS: Record<string, string> = {
  ENOENT: "there is no such file",
  EACCES: "you may not read it",
  EISDIR: "it is a folder",
};

/** To find a cause is a success, so the exit code is 0 whatever the log shows. */
export const run: Run = async ([file], { qube }) => {
  if (qube === undefined) return outcome(await explainFile(file ?? "-"));
  if (file !== undefined)
    throw failure("usage", { message: "Name a file or --qube, not both.", fix: "See: qvm-gpu explain --help" });
  const { logs, ...explained } = await (await import("../explain-qube.ts")).explainQube(qube);
  const { exitCode, json, text } = outcome(explained, qube);
  const read = logs.map(({ path, state }) => `${path}: ${LOG_STATES[state]}`);
  return { exitCode, json: { ...json, logs }, text: [...read, "", text].join("\n") };
};

function outcome({ findings, leads }: Explanation, qube?: string): Outcome {
  if (findings.length > 0) return { exitCode: 0, json: { findings }, text: renderFindings(findings) };
  const none = `No known cause was found in ${qube ? "these logs" : "this log"}. That does not prove that all is well.`;
  const next = `  Try the qube's kernel log (sudo dmesg), or in dom0: qvm-gpu health${qube ? ` ${qube}` : ""}`;
  if (leads.length === 0) return { exitCode: 0, json: { findings }, text: `${none}\n${next}` };
  return { exitCode: 0, json: { findings, leads }, text: [none, ...leads.map(renderErrors)].join("\n\n") };
}

function renderErrors({ program, lines, next }: UnexplainedErrors): string {
  const width = widthOf();
  return [
    `${program} reported:`,
    ...lines.flatMap((line) => quoted(line, "  | ", width)).map((line) => paint("dim", line)),
    ...wrap(next, width, "  Next: ", "        "),
  ].join("\n");
}

async function explainFile(file: string): Promise<Explanation> {
  // A long log makes much garbage and keeps none. V8 would answer by growing its young heap, and nearly double our size.
  setFlagsFromString("--semi-space-growth-factor=1");
  try {
    return await diagnoseStream(decode(file === "-" ? standardInput() : createReadStream(file)));
  } catch (error) {
    const code = errorCode(error);
    const reason = error instanceof NotText ? "it is compressed or binary" : code && (REASONS[code] ?? code);
    if (!reason) throw error;
    const name = file === "-" ? "Standard input" : plainText(file);
    throw failure("log-unreadable", { message: `${name} cannot be read: ${reason}.` });
  }
}

function standardInput(): AsyncIterable<Uint8Array> {
  if (isatty(STDIN)) process.stderr.write("Paste the log, then press Ctrl-D on an empty line.\n");
  // process.stdin would take a folder for an empty log.
  return fstatSync(STDIN).isDirectory() ? createReadStream("", { fd: STDIN }) : process.stdin;
}
