/** The qrexec service gpu.Agent: it probes and changes this qube, as root. */
import { actionVerbs } from "./actions/verbs.ts";
import { probe } from "./probes/table.ts";
import { serve } from "./server/serve.ts";

// A job outlives the call that started it.
process.on("SIGHUP", () => {});

void serve({ probe, ...actionVerbs });
