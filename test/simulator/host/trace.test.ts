import { join } from "node:path";
import { expect, test } from "vitest";
import { createSim } from "../../support/sim.ts";

const [FIRST, SECOND] = ["debian-13-xfce", "debian-13-minimal"];

test.for([
  ["--kill-at", "2:before", ["Running", "Halted"], [1, 0]],
  ["--kill-at", "2:after", ["Running", "Running"], [1, 1]],
  ["--crash-at", "2:after", ["Halted", "Halted"], [1, 1]],
])("%s %s", async ([flag, moment, power, boots]) => {
  const sim = createSim();
  const trace = join(sim.folder, "trace");
  const script = `qvm-ls >/dev/null; qvm-start ${FIRST} ${SECOND}; echo answered`;
  const ran = await sim.run(["sh", "-c", script], { flags: [flag, moment, "--trace", trace] });
  expect(ran).toMatchObject({ exitCode: 137, stdout: "" });
  expect(sim.trace(trace)).toMatchObject([
    { kind: "admin", method: "admin.vm.List", changes: false },
    { method: "admin.vm.Start", qube: FIRST, changes: true, number: 1 },
    { method: "admin.vm.Start", qube: SECOND, number: 2, killed: moment.slice(2) },
  ]);
  const { qubes } = await sim.state();
  expect([qubes[FIRST].power, qubes[SECOND].power]).toEqual(power);
  expect([qubes[FIRST].boots, qubes[SECOND].boots]).toEqual(boots);
});
