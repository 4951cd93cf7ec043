import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

/** It answers every request as an agent of version 0 would. */
const OLD_AGENT = `require("node:readline").createInterface({ input: process.stdin }).on("line", (line) => {
  const failure = { kind: "bad-request", detail: "This agent speaks version 0.", evidence: [] };
  const id = Number(/"id":(\\d+)/.exec(line)?.[1] ?? 0);
  if (line) console.log("\\nqvm-gpu " + JSON.stringify({ v: 0, id, type: "failure", failure }));
});
`;

/** False if the disk has no agent. */
export function replaceAgent(root: string): boolean {
  const folder = join(root, "usr/lib/qvm-gpu");
  const stamp = join(folder, "installed");
  if (!existsSync(stamp)) return false;
  for (const name of ["agent.cjs", "health.cjs"]) writeFileSync(join(folder, name), OLD_AGENT);
  writeFileSync(stamp, readFileSync(stamp, "utf8").replace(/^\w+(?= .*\.cjs$)/gm, "0".repeat(64)));
  return true;
}
