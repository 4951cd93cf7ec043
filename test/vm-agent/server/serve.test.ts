import { expect, test } from "vitest";
import { frame } from "../../../protocol/framing.ts";
import { LIMITS } from "../../../protocol/limits.ts";
import { newQube, UNTIL_GO } from "../qube.ts";

test("a slow probe delays no other, and is still answered after input has ended", async () => {
  const qube = newQube();
  qube.tool("nvidia-smi", `${UNTIL_GO}; echo No devices were found; exit 6`);
  const call = qube.call("health");
  const slow = call.probe("smi");
  expect(await call.probe("gpus")).toEqual([]);
  call.child.stdin.end();
  qube.write("/go", "");
  expect(await slow).toEqual({ state: "no-device", evidence: ["No devices were found"] });
  expect(await call.exited).toBe(0);
});

test("bad requests are refused one by one, and the call goes on", async () => {
  const call = newQube().call();
  const refused = { kind: "bad-request" };
  expect(await call.send("noise\nqvm-gpu {not json\n", 0)).toMatchObject(refused);
  expect(await call.send("qvm-gpu null\n", 0)).toMatchObject(refused);
  expect((await call.send(frame({ v: 2, id: 70, ask: "agent" }), 70)).detail).toMatch(/version 1, not 2/);
  expect(await call.probe("constructor")).toMatchObject(refused);
  expect(await call.probe("gpus", { more: 1 })).toMatchObject(refused);
  expect(await call.run("prime")).toMatchObject(refused);
  expect(await call.make("packages", { packages: ["--purge"] })).toMatchObject(refused);
  expect(await call.make("packages", { packages: ["systemd-"] })).toMatchObject(refused);
  expect(await call.check("prime", { on: false })).toBe(true);
  expect(await call.send("x".repeat(LIMITS.requestBytes + 1), 0)).toMatchObject(refused);
  expect(await call.exited).toBe(0);
});

test("another distribution is refused by name", async () => {
  const call = newQube({ "/etc/os-release": "ID=arch\n" }).call();
  expect(await call.make("repos")).toMatchObject({ kind: "unsupported", detail: expect.stringContaining("arch") });
});

test("a tool is not taken from /usr/local", async () => {
  const qube = newQube();
  qube.write("/usr/local/bin/nvidia-smi", "#!/bin/sh\n", 0o755);
  expect(await qube.call("health").probe("smi")).toEqual({ state: "no-tool" });
});
