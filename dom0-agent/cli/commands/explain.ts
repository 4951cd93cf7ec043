import { createReadStream, fstatSync } from "node:fs";
import { isatty } from "node:tty";
import { setFlagsFromString } from "node:v8";
import { plainText } from "../../boundary/plain-text.ts";
import { diagnoseStream } from "../../causes/diagnose.ts";
import { type Finding, failure } from "../../causes/finding.ts";
import { decode, NotText } from "../../causes/log/decode.ts";
import { errorCode } from "../../system-error.ts";
import type { Run } from "../command.ts";
import { renderFindings } from "../findings.ts";

const STDIN = 0;

const NOTHING_KNOWN = [
  "No known cause was found in this log. That does not prove that all is well.",
  "  Try the qube's kernel log (sudo dmesg), or in dom0: qvm-gpu health",
].join("\n");

const REASONS: Record<string, string> = {
  ENOENT: "there is no such file",
  EACCES: "you may not read it",
  EISDIR: "it is a folder",
};

/** To find a cause is a success, so the exit code is 0 whatever the log shows. */
export const run: Run = async ([file = "-"]) => {
  // A long log makes much garbage and keeps none. V8 would answer by growing its young heap, and nearly double our size.
  setFlagsFromString("--semi-space-growth-factor=1");
  const findings = await findingsIn(file);
  return { exitCode: 0, json: { findings }, text: findings.length > 0 ? renderFindings(findings) : NOTHING_KNOWN };
};

async function findingsIn(file: string): Promise<Finding[]> {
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
