import { restart, restartIfPending } from "../restart.ts";
import type { Phase } from "../run.ts";

export const reboot: Phase = {
  name: "reboot",
  changes: (run) => (run.guest.isCurrent ? restartIfPending(run) : restart(run, "start with the GPU", null)),
};
