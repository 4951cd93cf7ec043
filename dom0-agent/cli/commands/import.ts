import { failure } from "../../causes/finding.ts";
import { importSalt } from "../../salt/import.ts";
import type { Run } from "../command.ts";

export const run: Run = async ([file], flags) => {
  if (file === undefined) throw failure("usage", { message: "import needs a file.", fix: "Run: qvm-gpu import FILE" });
  const { config, notes } = importSalt(file, flags.top);
  for (const note of notes) process.stderr.write(`Note: ${note}\n`);
  return { exitCode: 0, json: { config, notes }, text: config };
};
