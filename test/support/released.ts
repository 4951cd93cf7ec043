/** The released commit, built from git history, beside today's build on one simulated host. */
import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { execa, execaSync } from "execa";
import { beforeAll, expect } from "vitest";
import { CHECKOUT, scratchFolder } from "./release.ts";
import { createSim } from "./sim.ts";

const RELEASED = "f9d96d724d10bc15a6dde82ebe4f457c6e80470d";

/** A tarball and a shallow clone do. */
export const lacksHistory = execaSync("git", ["cat-file", "-e", RELEASED], { cwd: CHECKOUT, reject: false }).failed;

/** Builds it once for a file's tests. `releasedOn(sim)` is that same host, with the released build as its qvm-gpu. */
export function releasedBuild() {
  const folder = join(scratchFolder(), "released");
  beforeAll(async () => {
    mkdirSync(folder);
    await execa("git", ["archive", RELEASED], { cwd: CHECKOUT }).pipe("tar", ["-x", "-C", folder]);
    symlinkSync(join(CHECKOUT, "node_modules"), join(folder, "node_modules"));
    await execa(process.execPath, ["--import", "tsx", "packaging/build.ts"], { cwd: folder });
  });
  const program = [process.execPath, join(folder, "dist/qvm-gpu.cjs")];
  const releasedOn = (sim) => ({ ...sim, qvmGpu: (args, options?) => sim.run([...program, ...args], options) });

  /**
   * Runs `args` of the released build on a copy of the host, to learn its calls. The function that this gives kills
   * it, on a further copy, at the first or the last call whose words match.
   */
  async function rehearse(sim, args) {
    const rehearsal = await copyOf(sim);
    const trace = join(rehearsal.folder, "trace");
    await releasedOn(rehearsal).qvmGpu(args, { flags: ["--trace", trace] });
    const calls = rehearsal.trace(trace).filter(({ changes }) => changes);
    return async ({ at, when = "after", isLast = false, isPowerCut = false }) => {
      const matches = calls.filter(({ method, name, argument }) => at.test(`${method ?? name} ${argument}`));
      expect(matches.length, `the released ${args[0]} makes a call like ${at}`).toBeGreaterThan(0);
      const crashed = await copyOf(sim);
      await crashed.hold();
      const flags = [isPowerCut ? "--crash-at" : "--kill-at", `${matches.at(isLast ? -1 : 0).number}:${when}`];
      expect((await releasedOn(crashed).qvmGpu(args, { flags })).exitCode).toBe(137);
      if (isPowerCut) await crashed.run(["true"], { flags: ["--power-cut"] });
      return crashed;
    };
  }
  return { folder, releasedOn, rehearse };
}

async function copyOf(sim) {
  const copy = createSim();
  await execa("cp", ["-a", sim.dir, copy.dir]);
  return copy;
}
