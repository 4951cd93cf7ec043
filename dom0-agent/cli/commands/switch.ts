import { namedOrAll } from "../../config/targets.ts";
import { handOver } from "../../workflow/switch.ts";
import type { Run } from "../command.ts";
import { eachQube } from "../each-qube.ts";

export const run: Run = (operands, flags) =>
  eachQube("switch", (existing) => namedOrAll(operands, [], existing), handOver, flags);
