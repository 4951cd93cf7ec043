import type { Phase } from "../phase.ts";
import { restart, restartIfOwed } from "../restart.ts";

export const reboot: Phase = {
  name: "reboot",
  changes: (run) => (run.running ? restartIfOwed(run) : restart(run, "start with the GPU")),
};
