import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { adopt, damage } from "../guest/guest.ts";
import { commitDisks, discardDisks, openDisks } from "../host/disks.ts";
import type { Host } from "../host/host.ts";
import type { Fault } from "../link/messages.ts";
import { machineOf } from "../xen/machine.ts";
import { inTurn } from "../xen/transition.ts";
import { meantFor } from "./scope.ts";

/** Gives each running guest the faults that are now in effect, and does to halted disks what `added` does. */
export async function inflict(host: Host, added: Fault[]): Promise<void> {
  for (const qube of host.qubes.filter((one) => one.class !== "AdminVM")) {
    const faults = meantFor(host, qube, added);
    const machine = machineOf(host, qube);
    const ageAgent = () => faults.includes("old-agent") && replaceAgent(machine.root);
    if (qube.domain?.hasGuest) {
      await adopt(machine);
      ageAgent();
    } else if (faults.length > 0 && !qube.domain && qube.class !== "AppVM") {
      await inTurn(host, qube, async () => {
        if (qube.domain) return;
        openDisks(host, qube);
        const changes = [damage({ ...machine, faults }), ageAgent()];
        (changes.includes(true) ? commitDisks : discardDisks)(host, qube);
      });
    }
  }
}

/** It answers every request as an agent of version 0 would. */
const OLD_AGENT = `require("node:readline").createInterface({ input: process.stdin }).on("line", (line) => {
  const failure = { kind: "bad-request", detail: "This agent speaks version 0.", evidence: [] };
  const id = Number(/"id":(\\d+)/.exec(line)?.[1] ?? 0);
  if (line) console.log("\\nqvm-gpu " + JSON.stringify({ v: 0, id, type: "failure", failure }));
});
`;

function replaceAgent(root: string): boolean {
  const folder = join(root, "usr/lib/qvm-gpu");
  const stamp = join(folder, "installed");
  if (!existsSync(stamp)) return false;
  for (const name of ["agent.cjs", "health.cjs"]) writeFileSync(join(folder, name), OLD_AGENT);
  writeFileSync(stamp, readFileSync(stamp, "utf8").replace(/^\w+(?= .*\.cjs$)/gm, "0".repeat(64)));
  return true;
}
