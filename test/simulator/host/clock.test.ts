import { expect, test } from "vitest";
import { ownerOf } from "../../support/owner/hands.ts";
import { createSim } from "../../support/sim.ts";

const QUBE = "debian-13-xfce";
const DAY = 86_400;
const daysFromNow = (seconds) => Math.round((Number.parseFloat(seconds) - Date.now() / 1000) / DAY);

test("a program sees the clock's offset, and a jump while it runs", async () => {
  const sim = createSim();
  const script = `const say = () => console.log(Date.now() / 1000, new Date() / 1000);
    say(); process.stdin.resume().on("end", say)`;
  const child = sim.start([process.execPath, "-e", script], { flags: [`--clock-offset=${DAY}`], stdin: "pipe" });
  await new Promise((heard) => child.stdout.once("data", heard));
  await sim.hold([`--clock-offset=${-2 * DAY}`]);
  child.stdin.end();
  expect((await child).stdout.match(/\S+/g).map(daysFromNow)).toEqual([1, 1, -2, -2]);
});

test("after a power cut a domain id comes again, with another start time", async () => {
  const owner = await ownerOf(createSim());
  async function boot() {
    await owner.start(QUBE);
    const all = await owner.admin("vm.property.GetAll", QUBE);
    return { xid: /^xid .* (\d+)$/m.exec(all)[1], time: /^start_time .* (\d+\.\d[1-9]?)$/m.exec(all)[1] };
  }
  const first = await boot();
  await owner.stop(QUBE);
  expect((await boot()).xid).not.toBe(first.xid);
  await owner.cutPower();
  await owner.setClock(-DAY);
  const third = await boot();
  expect([third.xid, daysFromNow(third.time)]).toEqual([first.xid, -1]);
});

test("after a jump back, the newest revision is listed first and pruned first", async () => {
  const owner = await ownerOf(createSim());
  async function boot() {
    await owner.start(QUBE);
    await owner.stop(QUBE);
    return (await owner.admin("vm.volume.ListSnapshots+root", QUBE)).match(/.+/g);
  }
  await owner.setClock(DAY);
  const [first] = await boot();
  await owner.setClock(-DAY);
  expect((await boot()).map(daysFromNow)).toEqual([-1, 1]);
  await owner.setClock(-2 * DAY);
  const kept = await boot();
  expect([kept.map(daysFromNow), kept[1]]).toEqual([[-1, 1], first]);
});
