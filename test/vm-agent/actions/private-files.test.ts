import { createHash } from "node:crypto";
import { chmodSync, rmSync, statSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { newQube } from "../qube.ts";

const ROOT_LEDGER = "/var/lib/qvm-gpu/ledger.json";
const PRIVATE_LEDGER = "/rw/qvm-gpu/ledger.json";
const TOOL = "/usr/local/bin/tool";
const NONE = { files: [] };
const LASTING_ROOT = { "/run/qubes/persistent-full": "" };

const file = (path, text) => ({ path, base64: btoa(text), owner: "root", group: null, mode: "644" });
const remove = (qube, path) => rmSync(qube.root + path, { recursive: true });
const modeOf = (qube, path) => statSync(qube.root + path).mode & 0o777;

/** An entry for a file that now holds "ours". */
const entry = (path, original) => ({
  path,
  reason: `file:${path}`,
  actor: null,
  original: { base64: btoa(original), mode: 0o644, owner: "root", group: "root" },
  written: [createHash("sha256").update(btoa("ours")).digest("hex")],
});

function releasedLedger(...files) {
  const lists = { files, folders: [], packages: [], commands: [], unfinished: [] };
  return JSON.stringify({ version: 1, upgradedUnder: null, swappinessBefore: null, ...lists });
}

test("an original outlives the root, is root's alone, and comes back with nothing of ours left", async () => {
  const qube = newQube({ [TOOL]: "theirs" });
  const call = qube.call();
  for (const path of [TOOL, "/usr/local/new/a"]) expect(await call.make("file", file(path, "ours"))).toBeNull();
  expect([modeOf(qube, "/rw/qvm-gpu"), modeOf(qube, PRIVATE_LEDGER)]).toEqual([0o700, 0o600]);
  expect(qube.read(ROOT_LEDGER)).not.toContain("/usr/local");
  remove(qube, ROOT_LEDGER);
  expect(await call.make("privateFiles", { files: [TOOL] })).toBeNull();
  expect([qube.read(TOOL), qube.has("/usr/local/new")]).toEqual(["ours", false]);
  expect(await call.make("privateFiles", NONE)).toBeNull();
  expect([qube.read(TOOL), qube.has("/rw/qvm-gpu")]).toEqual(["theirs", false]);
});

test("a file counts by the volume that it lands on, and one that the user has edited stays", async () => {
  const qube = newQube({ "/rw/config/real": "theirs" });
  symlinkSync("/rw/config/real", `${qube.root}/etc/link`);
  const call = qube.call();
  for (const path of ["/etc/link", "/etc/plain", TOOL]) await call.make("file", file(path, "ours"));
  qube.write(TOOL, "edited");
  expect(await call.check("privateFiles", { files: ["/etc/link", TOOL] })).toBe(true);
  expect(await call.make("privateFiles", NONE)).toBeNull();
  expect(["/rw/config/real", "/etc/plain", TOOL].map(qube.read)).toEqual(["theirs", "ours", "edited"]);
});

test.for([
  ["privateFiles", NONE],
  ["tidy", { files: [], packages: [] }],
])("%s honours a private file in a root ledger, before and after it has moved", async ([goal, args]) => {
  for (const hasMoved of [false, true]) {
    const qube = newQube({ ...LASTING_ROOT, [ROOT_LEDGER]: releasedLedger(entry(TOOL, "theirs")), [TOOL]: "ours" });
    const call = qube.call();
    if (hasMoved) {
      await call.make("prime", { on: true });
      remove(qube, ROOT_LEDGER);
    }
    expect(await call.make(goal, args)).toBeNull();
    expect(qube.read(TOOL)).toBe("theirs");
  }
});

test("a root that was reverted does not bring back an older original", async () => {
  const qube = newQube({ ...LASTING_ROOT, [TOOL]: "newer" });
  const call = qube.call();
  await call.make("file", file(TOOL, "ours"));
  qube.write(ROOT_LEDGER, releasedLedger(entry(TOOL, "older")));
  expect(await call.make("privateFiles", NONE)).toBeNull();
  expect(qube.read(TOOL)).toBe("newer");
});

test("an app qube takes none of its template's originals for its own", async () => {
  const ledger = releasedLedger(entry(TOOL, "the template's"), entry("/rw/a", "the template's"));
  const qube = newQube({ [ROOT_LEDGER]: ledger, [TOOL]: "ours" });
  const call = qube.call();
  expect(await call.check("privateFiles", NONE)).toBe(true);
  expect(await call.make("file", file("/rw/a", "ours"))).toBeNull();
  expect(await call.make("privateFiles", NONE)).toBeNull();
  expect([qube.read(TOOL), qube.has("/rw/a")]).toEqual(["ours", false]);
});

test("a private ledger that the user could have written is neither believed nor added to", async () => {
  const planted = JSON.stringify({ version: 1, files: [entry(TOOL, "planted")], folders: [] });
  const qube = newQube({ ...LASTING_ROOT, [PRIVATE_LEDGER]: planted, [TOOL]: "ours" });
  chmodSync(`${qube.root}/rw`, 0o777);
  const call = qube.call();
  expect(await call.make("privateFiles", NONE)).toBeNull();
  expect(await call.make("file", file(TOOL, "new"))).toMatchObject({ kind: "unsafe-path" });
  expect(await call.make("prime", { on: true })).toBeNull();
  expect([qube.read(TOOL), qube.read(PRIVATE_LEDGER)]).toEqual(["ours", planted]);
});

test("a private ledger of a newer version is never overwritten", async () => {
  const qube = newQube({ [PRIVATE_LEDGER]: '{"version":2}', [TOOL]: "theirs" });
  expect(await qube.call().make("file", file(TOOL, "ours"))).toMatchObject({ kind: "unsupported" });
  expect([qube.read(TOOL), qube.read(PRIVATE_LEDGER)]).toEqual(["theirs", '{"version":2}']);
});
