import { setImmediate as tick } from "node:timers/promises";
import { expect, test } from "vitest";
import { ResourceQueue } from "../../../dom0-agent/machine/resource-queue.ts";

function setUp(claims, limits = {}) {
  const stop = new AbortController();
  const queue = Object.assign(new ResourceQueue(stop.signal), { slots: 4, ...limits });
  for (const [name, claim] of Object.entries(claims)) queue.enter(name, { addresses: [], memory: 4000, ...claim });
  const log = [];
  const ask = (what, name) =>
    queue[what](name, (why) => log.push(`${name} waits for ${why}`)).then(() => log.push(name));
  return { queue, stop, log, ask };
}

test("qubes that share a device take turns, and one that shares none does not wait", async () => {
  const { queue, log, ask } = setUp({
    a: { addresses: ["01:00.0"] },
    b: { addresses: ["02:00.0", "01:00.0"] },
    c: { addresses: ["03:00.0"] },
  });
  for (const name of ["a", "b", "c"]) ask("takeDevices", name);
  await tick();
  expect(log).toEqual(["b waits for a to be done with the GPU", "a", "c"]);
  queue.leave("a");
  await tick();
  expect(log.at(-1)).toBe("b");
});

test("memory holds qubes back, but never the only one", async () => {
  const { queue, log, ask } = setUp({ a: {}, b: {} }, { memory: 3000 });
  for (const name of ["a", "b"]) ask("admit", name);
  await tick();
  expect(log).toEqual(["b waits for free memory", "a"]);
  queue.leave("a");
  await tick();
  expect(log.at(-1)).toBe("b");
});

test("a qube that keeps the GPU is named, and not waited for", async () => {
  const { queue, log, ask } = setUp({
    user: { addresses: ["01:00.0"], hasDevices: true, keepsDevices: true },
    b: { addresses: ["01:00.0"] },
  });
  await ask("takeDevices", "b");
  expect(log).toEqual(["b"]);
  expect(queue.qubeKeepingDevice("b")).toMatchObject({ qube: "user", address: "01:00.0" });
});

test("a stop ends every wait", async () => {
  const { stop, log, ask } = setUp({ a: {}, b: {} }, { slots: 1 });
  const both = Promise.all([ask("admit", "a"), ask("admit", "b")]);
  stop.abort();
  await both;
  expect(log).toEqual(["b waits for a free slot", "a", "b"]);
});
