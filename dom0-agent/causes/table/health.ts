import type { Cause } from "../cause.ts";

/** What the checks of a host or of a running qube find by looking. */
export const healthCauses = {} satisfies Record<string, Cause>;
