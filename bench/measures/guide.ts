import { alternate } from "../alternate.ts";
import { ratio } from "../figure.ts";
import type { Measure } from "../measure.ts";
import { byApply, byHand, NEEDS_ROOT, packagesFor, requireAlike, secondsOf } from "../real-install.ts";

export const guide: Measure = async function* (_folder, { rounds = 1, small }) {
  for (const cuda of small ? (["runtime"] as const) : (["runtime", "toolkit"] as const)) {
    const what = `apply with cuda: ${cuda}, against the guide by hand`;
    if (process.getuid?.() !== 0) return yield { what, skipped: NEEDS_ROOT };
    const job = { cuda, vcpus: 2, hostCores: 2, withCompiler: !small };
    const packages = await packagesFor(job);
    const installs = await alternate(rounds, {
      ours: () => byApply(job),
      theirs: () => byHand(job, packages),
    });
    yield ratio(what, secondsOf(installs.ours), secondsOf(installs.theirs), small ? undefined : { most: 0.75 });
    requireAlike(Object.values(installs).flat());
  }
};
