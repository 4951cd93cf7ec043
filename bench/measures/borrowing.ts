import { alternate } from "../alternate.ts";
import { ratio } from "../figure.ts";
import type { Measure } from "../measure.ts";
import { byApply, NEEDS_ROOT, packagesFor, requireAlike, secondsOf } from "../real-install.ts";

/** One vCPU and one borrowed core are what a machine with two cores can show. */
export const borrowing: Measure = async function* (_folder, { rounds = 1, small }) {
  const what = "apply with 1 vCPU and an idle core, against none";
  if (process.getuid?.() !== 0) return yield { what, skipped: NEEDS_ROOT };
  const job = { cuda: "runtime", vcpus: 1, hostCores: 3, withCompiler: !small } as const;
  await packagesFor(job);
  const installs = await alternate(rounds, {
    borrows: () => byApply({ ...job, hostCores: 4 }, 2),
    alone: () => byApply(job),
  });
  yield ratio(what, secondsOf(installs.borrows), secondsOf(installs.alone));
  requireAlike(Object.values(installs).flat());
};
