/** What a running qube shows to `qrexec-client`. The chain records it, and the simulator and the stand-ins must agree. */
import { readFileSync } from "node:fs";
import { join } from "node:path";

type Client = (args: string[], input?: string) => Promise<{ exitCode?: number; stdout: string; stderr: string }>;

const SCRIPT = readFileSync(join(import.meta.dirname, "survey.sh"), "utf8");

const CALLS = {
  "a missing service": "root:QUBESRPC gpu.Missing dom0",
  "a service with no source": "root:QUBESRPC qubes.VMShell",
  "an unknown user": "nobody-here:true",
  "a command's own status": "root:exit 3",
  "the default user": "DEFAULT:echo $USER $PWD",
};

export const surveyPath = (release: string, qube: "template" | "app") =>
  join(import.meta.dirname, `../../fixtures/chain/${release}-${qube}.txt`);

export async function survey(client: Client, qube: string): Promise<string> {
  const call = (command: string, input?: string) => client(["-w", "60", "-d", qube, command], input);
  const { stdout, stderr } = await call("root:QUBESRPC qubes.VMShell dom0", SCRIPT);
  const lines = [stdout, stderr].filter(Boolean).join("\n").split("\n");
  for (const [what, command] of Object.entries(CALLS)) {
    const { exitCode, stdout } = await call(command);
    lines.push(`${what}: exit ${exitCode} ${stdout}`);
  }
  return lines.map((line) => `${line.trimEnd()}\n`).join("");
}
