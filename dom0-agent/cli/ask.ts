/** Questions go to standard error, so that standard output stays one document. */

import { failure } from "../causes/finding.ts";
import type { QuestionOptions } from "../machine/handle.ts";
import type { Flags } from "./command.ts";
import { widthOf, wrap } from "./style.ts";

export const canAsk = () => process.stdin.isTTY === true && process.stderr.isTTY === true;

/** The line that the user types. Ctrl-C and Ctrl-D end the command. */
export async function ask(question: string): Promise<string> {
  const { createInterface } = await import("node:readline");
  const lines = wrap(question, widthOf(process.stderr) - 4);
  const prompt = `${lines.pop()} `;
  for (const line of lines) process.stderr.write(`${line}\n`);
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  return new Promise((resolve, reject) => {
    const unanswered = () => {
      process.stderr.write("\n");
      reject(failure("interrupted", { message: "The question was not answered.", fix: "Run the command again." }));
    };
    terminal.once("close", unanswered).question(prompt, (answer) => {
      terminal.off("close", unanswered).close();
      resolve(answer.trim());
    });
  });
}

/** Returns if the user agrees to what `statement` announces, and throws otherwise. */
export async function requireConsent(
  statement: string,
  { yes }: Flags,
  questionOptions?: QuestionOptions,
): Promise<void> {
  if (yes || (questionOptions?.isForTerminalOnly && !canAsk())) return;
  if (!canAsk()) throw failure("needs-consent", { message: `${statement} That needs your agreement.` });
  if (/^y(es)?$/i.test(await ask(`${statement} Go on? [y/N]`))) return;
  throw failure("needs-consent", {
    message: "You said no, so this was not done.",
    fix: "If you change your mind, run the command again.",
  });
}
