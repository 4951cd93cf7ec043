import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, lstatSync, readFileSync, readlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { AGENT_DIR, AGENT_STAMP } from "../../../protocol/installation.ts";
import { confinedCommand } from "../../../simulator/guest/calls/confine.ts";
import { isPush } from "../../../simulator/guest/calls/push.ts";
import { Disk } from "../../../simulator/guest/disk.ts";
import { adopt, halt, release, spawn } from "../../../simulator/guest/guest.ts";
import { System } from "../../../simulator/guest/system.ts";
import { gpuQube, hasNamespaces, runningQube } from "./qube.ts";

/** The script as dom0's source has it, with one file in it. */
function pushOf(content, path) {
  const template = /const script = .*?`(\{\n.*?\n\}\n)`;/s.exec(readFileSync("dom0-agent/guest/push.ts", "utf8"))[1];
  const put = `put ${content.length} ${createHash("sha256").update(content).digest("hex")} 755 ${path}`;
  const values = { AGENT_DIR, AGENT_STAMP, NEW_RUNTIME: `${AGENT_DIR}.new`, CANNOT_RUN: 86 };
  const script = template.replace(/\$\{([A-Z_]+)\}/g, (_, name) => values[name]).replace(/^\$\{puts.*/m, put);
  return script.replace(/\\([$\\])/g, "$1") + content;
}

describe("the push", () => {
  test("is recognised as dom0 writes it, wherever the stream is cut", () => {
    const push = pushOf("", "/usr/lib/qvm-gpu/agent.cjs");
    for (let length = 0; length < push.length; length++) expect(isPush(push.slice(0, length))).toBeUndefined();
    expect(isPush(push)).toBe(true);
  });

  test("is no push with another path or another command in it", () => {
    expect(isPush(pushOf("x", "/usr/lib/qvm-gpu/../../../x"))).toBe(false);
    expect(isPush(pushOf("x", "/usr/lib/qvm-gpu/node; touch x"))).toBe(false);
    expect(isPush("touch x\n")).toBe(false);
  });

  test("puts a service in place, which then answers", async () => {
    const qube = await runningQube("debian-13");
    expect((await qube.call("QUBESRPC gpu.Health dom0")).code).toBe(127);
    const push = pushOf("#!/bin/sh\necho $QREXEC_REMOTE_DOMAIN $USER\n", "/etc/qubes-rpc/gpu.Health");
    expect(await qube.call("QUBESRPC qubes.VMShell dom0", push)).toEqual({ code: 0, out: "", err: "" });
    expect((await qube.call("QUBESRPC gpu.Health dom0", "", "DEFAULT")).out).toBe("dom0 user\n");
  });
});

test("an unknown user is refused", async () => {
  const qube = await runningQube("debian-13");
  expect(await qube.call("true", "", "nobody")).toEqual({ code: 125, out: "", err: "user nobody does not exist\n" });
});

test("a later simulator carries on with a running guest", async () => {
  const qube = await gpuQube("debian-13");
  await release(qube.machine);
  await adopt(qube.machine);
  expect((await qube.run("nvidia-smi -L")).out).toContain("RTX 4090");
});

describe.skipIf(!hasNamespaces)("a guest's shell", () => {
  test("works on the guest's disk, with the guest's tools", async () => {
    const qube = await runningQube("fedora-42");
    const script = "echo a b | tr a c > /etc/made; uname -r; command -v apt-get || exit 7";
    expect(await qube.run(["sh", "-c", script])).toMatchObject({ code: 7, out: "6.16.8-200.fc42.x86_64\n", err: "" });
    expect(qube.read("/etc/made")).toBe("c b\n");
    expect(await qube.call("cat /etc/made -", "in")).toEqual({ code: 0, out: "c b\nin", err: "" });
    expect((await qube.call("QUBESRPC qubes.VMShell dom0", "pwd\n", "user")).out).toBe("/home/user\n");
  });

  test("cannot write beside its disk, by a path or by a link that it leaves", async () => {
    const qube = await runningQube("debian-13");
    const outside = join(dirname(qube.machine.root), "outside");
    await qube.run([
      "sh",
      "-c",
      'touch "$1" /../outside; ln -s "$1" /etc/link; ln -s ../../outside /etc/up',
      "sh",
      outside,
    ]);
    await qube.must("sync");
    expect(existsSync(outside)).toBe(false);
    expect(readlinkSync(qube.path("/etc/link"))).toBe(`..${outside}`);
    expect(readlinkSync(qube.path("/etc/up"))).toBe("../outside");
    expect((await qube.call("test -w /run/.host/usr || test -w /usr/bin/bash")).code).toBe(1);
  });

  test("is also where a program runs that was put in place of a tool", async () => {
    const qube = await runningQube("debian-13");
    await qube.call(
      "rm /usr/bin/dmesg; printf '#!/bin/sh\\ncat /etc/debian_version' > /usr/bin/dmesg; chmod +x /usr/bin/dmesg",
    );
    await qube.must("sync");
    expect(lstatSync(qube.path("/usr/bin/dmesg")).isSymbolicLink()).toBe(true);
    expect((await qube.run("dmesg")).out).toBe("13.0\n");
  });

  test("is refused where the kernel allows no namespace", async () => {
    const qube = await runningQube("debian-13");
    const script = confinedCommand(new System(qube.machine, new Disk(qube.machine.root)), ["sh", "-c", "echo ran"], {});
    // The limit is the throwaway namespace's own.
    const args = ["-Ur", "sh", "-c", `echo 0 > /proc/sys/user/max_user_namespaces; ${script}`];
    const refused = { status: 126, stdout: "", stderr: expect.stringContaining("only in a user namespace") };
    expect(spawnSync("unshare", args, { encoding: "utf8" })).toMatchObject(refused);
  });

  test("dies with the guest", async () => {
    const qube = await runningQube("debian-13");
    const child = spawn(qube.machine, { user: "root", command: "echo up; sleep 600" });
    child.stderr.resume();
    await new Promise((resolve) => child.stdout.on("data", resolve));
    await halt(qube.machine);
    expect(await child.exited).toBe(137);
  });
});
