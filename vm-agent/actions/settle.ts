import { waitForBuilders } from "../jobs/builders.ts";
import { enterStage } from "../jobs/progress.ts";
import { Failure } from "../server/failure.ts";
import { hasTool, MINUTE, runTool } from "../system/tools.ts";

/** akmods may build a module during the boot. */
const BOOT_MINUTES = 30;

/** qrexec answers before the boot has set up the update proxy. An earlier job is waited for as by any job. */
export async function settle(): Promise<void> {
  if (hasTool("systemctl")) {
    enterStage("booting");
    // The state is of no matter: without its GPU a qube with the driver is always "degraded".
    const { timedOut } = await runTool("systemctl", ["is-system-running", "--wait"], {
      deadlineMs: BOOT_MINUTES * MINUTE,
    });
    if (timedOut) throw new Failure("timeout", `The qube's boot has not ended after ${BOOT_MINUTES} minutes.`);
  }
  await waitForBuilders();
}
