import { forgetFailures } from "../remedies/records.ts";
import { tryRemedies } from "../remedies/try-remedies.ts";
import { restart } from "../restart.ts";
import type { Phase } from "../run.ts";
import { verify } from "./verify.ts";

export const verifyOrRemedy: Phase = {
  name: verify.name,
  async *changes(run) {
    try {
      yield* verify.changes(run);
    } catch (error) {
      yield* tryRemedies(run, error, "guest", async function* () {
        yield* restart(run, "restart");
        yield* verify.changes(run);
      });
    }
    if (run.gpusToVerify > 0) forgetFailures(run);
  },
};
