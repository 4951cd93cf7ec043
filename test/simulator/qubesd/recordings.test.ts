/** Replays what was recorded from the real qubesd, in order, and expects the same bytes. */
import { readFileSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { expect, test, vi } from "vitest";
import { createSim } from "../../support/sim.ts";

const [ALONE, TEMPLATE] = ["gpu-standalone", "debian-13-nv"];

/** What was done between two recorded calls, by the note of the second. */
const SET_UP = {
  "list: all qubes": [["admin", "vm.Remove", "fedora-40-xfce"]],
  "property: get virt_mode before any change": [["cloneRoot", ALONE]],
  "feature: set for the clone to copy": [["tryTo", "vm.feature.Remove+a:b", TEMPLATE]],
  "short clone: create": [["admin", "vm.Remove", "made-by-qube"]],
  "pci: take back from the pvh qube": [["halt", ALONE]],
  "pci: take back the auto-attach": [["halt", ALONE]],
  "pci: unassign by path what was assigned by BDF": [["halt", ALONE]],
  "pci: assign while running": [
    ["halt", ALONE],
    ["admin", "vm.Start", ALONE],
  ],
  "pci: take back after shutdown": [["halt", ALONE]],
  "qubesadmin qvm-device pci detach gpu-standalone dom0:02_00.0 [1/3]": [["halt", ALONE]],
  "race: already Halted": [["until", "domain-stopped"]],
  "events: a shutdown": [["until", "domain-shutdown"]],
  "events: the guest powers itself off": [["halt", TEMPLATE]],
  "pci: take from the halted AppVM": [["halt", "gpu-app"]],
  "volume: the AppVM's root after its template committed": [
    ["admin", "vm.Start", TEMPLATE],
    ["halt", TEMPLATE],
  ],
  "power: start whose qrexec agent never connects": [["fault", "qrexec-timeout"]],
  "power: set prohibit-start": [["fault"]],
  "wait bug: start": [
    ["halt", ALONE],
    ["admin", "vm.feature.Remove+prohibit-start", ALONE],
    ["admin", "vm.property.Reset+qrexec_timeout", ALONE],
  ],
  "power: start with prohibit-start": [["admin", "vm.property.Reset+qrexec_timeout", ALONE]],
  "wait bug: shutdown with wait, the guest ignoring it": [["fault", "hang-at-shutdown"]],
  "wait bug: state": [["fault"]],
  "wait bug: a start whose qrexec agent never connects": [
    ["until", "domain-shutdown"],
    ["fault", "qrexec-timeout"],
  ],
  "race: start as soon as Halted": [["fault"]],
  "reboot: list after dom0 came back": [["powerCut"]],
  "wait bug: kill answers again after qubesd restarted": [
    ["admin", "vm.property.Reset+qrexec_timeout", ALONE],
    ["admin", "vm.Start", ALONE],
  ],
};

/** These catch a moment too short to hit from outside. power.test.ts shows both. */
const MOMENTS = ["race: the commit has added no revision yet", "state: booting"];

/** Masks what is random, or a made-up detail of the recorded host. */
function normal(bytes) {
  return bytes
    .replace(/[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}/g, "UUID")
    .replace(/^0\0\w{32}$/, "TOKEN")
    .replace(/\d+-back/g, "REVISION")
    .replace(/\d{10}\.\d\d?/, "TIME")
    .replace(/((?:qid|xid) default=\w+ type=\w+) \d+/g, "$1 N")
    .replace(/usage=[1-9]\d+/g, "usage=N")
    .replace(/mem=33554432 mem_static_max=\d+|mem_static_max=33554432/, "mem_static_max=4096000")
    .replace(/(wrong VM class: domains).*/s, "$1")
    .replace(/bus=\w+ device=\w+ libvirt_name=\w+ function=\d/g, (keys) => keys.split(" ").sort().join(" "));
}

test.for(["4.3", "4.2"])("qubesd %s answers as the real one did", async (release) => {
  const sim = createSim({ release, memory: 65536 });
  const host = await sim.hold();
  let [events, sinceCall, faulty] = ["", 0, undefined];
  host
    .send("admin.Events dom0 name dom0\0")
    .setEncoding("latin1")
    .on("data", (bytes) => {
      events += bytes;
    });
  const steps = {
    admin: host.admin,
    tryTo: (method, qube) => host.raw(`admin.${method} dom0 name ${qube}\0`),
    halt: (qube) => steps.tryTo("vm.Kill", qube),
    cloneRoot: async (qube) =>
      host.admin("vm.volume.CloneTo+root", qube, await host.admin("vm.volume.CloneFrom+root", "debian-13-xfce")),
    until: (event) => vi.waitUntil(() => events.includes(`\0${event}\0`, sinceCall), { timeout: 30_000, interval: 2 }),
    powerCut: () => sim.run(["true"], { flags: ["--power-cut"] }),
    async fault(name) {
      await faulty?.leave();
      faulty = name && (await sim.hold(["--fault", `${name}:${ALONE}`]));
    },
  };
  // The tokens and revisions of the recording, and ours that stand for them.
  const names = new Map();

  for (const line of readFileSync(`test/fixtures/admin-api/replay-${release}.jsonl`, "utf8").trim().split("\n")) {
    const { note, request, response } = JSON.parse(line);
    for (const [step, ...args] of SET_UP[note.replace(/ \(.*/, "")] ?? []) await steps[step](...args);
    if (MOMENTS.includes(note)) continue;
    if (request.startsWith("admin.Events")) {
      const stream = response.replace("1\0\0connection-established\0\0", "");
      await vi.waitUntil(() => events.includes(stream), { timeout: 10_000 }).catch(() => {});
      expect.soft(events.slice(-stream.length), note).toBe(stream);
      continue;
    }
    if (!/CurrentState|ListSnapshots|property/.test(request)) sinceCall = events.length;
    const key = (name) => (name.endsWith("-back") ? `${name} ${/name (.*)\0/.exec(request)[1]}` : name);
    const reply = host.raw(request.replace(/(?<=\0)(\w{32}|\d+-back)$/, (name) => names.get(key(name)) ?? name));
    if (note.includes("no reply and no close")) {
      if (!request.includes("wait")) await steps.until("domain-shutdown");
      expect.soft(await Promise.race([reply.catch(() => "cut"), setTimeout(50, "hangs")]), note).toBe("hangs");
      continue;
    }
    const ours = await reply;
    expect.soft(normal(ours), note).toBe(normal(response));
    const [recorded, own] = [response, ours].map((bytes) => bytes.match(/(?<=\0)\w{32}$|\d+-back/g) ?? []);
    for (const [index, name] of recorded.entries()) names.set(key(name), own[index]);
  }
});
