/** Kills the built command at a call that changes something, resumes, and compares with an undisturbed run. */
import { join } from "node:path";
import { expect } from "vitest";
import { DEBIAN, FEDORA, lasting, succeeds } from "./qubes.ts";
import { openSim } from "./sim.ts";

const SCENARIOS = {
  debian: { gpu: { ...DEBIAN, zero_swap: true } },
  fedora: { gpu: { ...FEDORA, class: "standalone", prime: true } },
};

export const lastingState = ({ qubes }) =>
  Object.fromEntries(Object.entries(qubes).map(([name, qube]) => [name, lasting(qube)]));

/** Records an undisturbed run, and gives a case for each way to die in it. */
export async function crashCases(scenario) {
  const sim = openSim();
  try {
    const trace = join(sim.folder, "trace");
    await succeeds(sim, ["apply"], SCENARIOS[scenario], ["--trace", trace]);
    const expected = lastingState(await sim.state());
    const points = sim.trace(trace).filter(({ changes }) => changes);
    return points.flatMap(({ number, method, name, service, argument = "" }) =>
      ["before", "after"].flatMap((when) =>
        [false, true].map((isPowerCut) => ({
          title: `${scenario}: ${isPowerCut ? "power cut" : "killed"} ${when} ${number}, ${method ?? name ?? service} ${argument}`,
          run: ({ onTestFinished }) => {
            const sim = openSim();
            onTestFinished(sim.remove);
            return crashAndResume(sim, SCENARIOS[scenario], `${number}:${when}`, isPowerCut, expected);
          },
        })),
      ),
    );
  } finally {
    await sim.remove();
  }
}

async function crashAndResume(sim, qubes, point, isPowerCut, expected) {
  const host = await sim.hold();
  const flags = [isPowerCut ? "--crash-at" : "--kill-at", point];
  expect((await sim.qvmGpu(["apply", "-c", sim.config({ qubes })], { flags })).exitCode).toBe(137);
  const resumed = await succeeds(sim, ["resume"], undefined, isPowerCut ? ["--power-cut"] : []);
  expect(resumed.qubes).toMatchObject([{ name: "gpu", ok: true }]);

  // The power cut halted the other qubes too, and only their power may differ.
  const state = lastingState(await host.state());
  for (const name of Object.keys(expected)) if (isPowerCut && name !== "gpu") state[name].power = expected[name].power;
  expect(state).toEqual(expected);
}
