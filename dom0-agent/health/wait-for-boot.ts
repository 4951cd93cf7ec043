import { withSession } from "../guest/session.ts";
import { SILENCE_SECONDS } from "./check.ts";

/** akmods may be building the module for a new kernel. */
const LONGEST_BOOT_MS = 15 * 60_000;

/** qrexec answers before the boot has loaded the driver. Whatever fails here, the check that follows names. */
export async function waitForBoot(qube: string, timeout = SILENCE_SECONDS): Promise<void> {
  await withSession(qube, "gpu.Agent", { silenceMs: timeout * 1000 }, async (session) => {
    const deadline = setTimeout(() => session.abandon(), LONGEST_BOOT_MS);
    await session.run("settle").finally(() => clearTimeout(deadline));
  }).catch(() => {});
}
