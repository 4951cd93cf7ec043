import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { createSim } from "../support/sim.ts";

test("only --force overwrites, and on Qubes 4.2 too the template suits the card", async () => {
  const sim = createSim({ release: "4.2", gpus: [{ address: "01:00", id: "10de:2b85" }] });
  const file = sim.write("mine.yaml", "# mine\n");
  const refused = await sim.qvmGpu(["init", "--yes", "-c", file]);
  expect(refused).toMatchObject({ exitCode: 1, stderr: expect.stringContaining("--force") });
  expect(readFileSync(file, "utf8")).toBe("# mine\n");

  expect((await sim.qvmGpu(["init", "--yes", "--force", "-c", file])).exitCode).toBe(0);
  expect(readFileSync(file, "utf8")).toContain("source: fedora-43-xfce");
});
