/** The qrexec service gpu.Health: it only probes. Nothing that it imports leads to an action. */
import { probe } from "./probes/table.ts";
import { serve } from "./server/serve.ts";

void serve({ probe });
