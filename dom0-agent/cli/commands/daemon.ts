import { resumeWork } from "../../daemon/resume.ts";
import { watch } from "../../daemon/watch.ts";
import type { Run } from "../command.ts";

export const run: Run = async (_, flags) => {
  const stop = new AbortController();
  for (const signal of ["SIGTERM", "SIGINT"]) process.on(signal, () => stop.abort(signal));
  await resumeWork(stop.signal);
  await watch(flags, stop.signal);
  // A check that still waits for a guest changes nothing, and is not worth waiting for.
  setTimeout(() => process.exit()).unref();
  return { exitCode: 0, json: {}, text: "" };
};
