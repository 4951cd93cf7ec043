import { failure } from "../../causes/finding.ts";
import { loadConfig } from "../../config/load.ts";
import { configPath } from "../../config/path.ts";
import { readPins } from "../../policy/pins.ts";
import { checkRoles, policyFor, type Roles, UNPINNED } from "../../policy/policy.ts";
import type { Run } from "../command.ts";

const USUAL_ROLES: Roles = { manager: "gpu-mgmt", monitor: "gpu-monitor" };

export const run: Run = async (_, { config, manager, monitor }) => {
  const specs = loadConfig(config)?.specs;
  if (!specs) {
    throw failure("config-missing", {
      message: `A policy is made for a config, and there is no ${configPath(undefined)}.`,
      fix: "Write one there, or name one: qvm-gpu policy -c FILE",
    });
  }
  const roles = manager === undefined && monitor === undefined ? USUAL_ROLES : { manager, monitor };
  checkRoles(roles, specs);
  const pins = roles.manager ? await readPins(specs) : undefined;
  const policy = policyFor(roles, specs, pins);
  const isPinned = !roles.manager || pins !== undefined;
  if (!isPinned) process.stderr.write(`Note: ${UNPINNED.join("\n")}\n`);
  return { exitCode: 0, json: { policy, pinned: isPinned }, text: policy };
};
