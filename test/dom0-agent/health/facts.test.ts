import { setImmediate } from "node:timers/promises";
import { expect, test } from "vitest";
import { gatherFacts } from "../../../dom0-agent/health/facts.ts";

test("the module and the kernel's log are read after nvidia-smi, and all else beside it", async () => {
  let hasRun = false;
  async function ask(name) {
    if (name !== "smi") return hasRun;
    await setImmediate();
    hasRun = true;
  }
  const facts = await gatherFacts({ ask }, { prime: false, containers: null });
  expect(Object.keys(facts).filter((name) => facts[name])).toEqual(["loadedModule", "kernelLog"]);
});
