/** Each kind of Node goes into a real Debian, one over the other. The mirror is down, so apply ends after the push. */
import { mkdirSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { execa } from "execa";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { buildRelease, CHECKOUT, lacksCondaForge, scratchFolder } from "../../support/release.ts";
import { expectFailure, probe } from "../checks.ts";
import { openGuest } from "../harness/guest.ts";
import { minimalTemplate } from "../harness/templates.ts";

const folder = scratchFolder();
const SUMS = "find node lib -type f | LC_ALL=C sort | xargs sha256sum";

/** The simulator offers the qvm-gpu that it finds on the PATH. */
const commandIs = (line) => writeFileSync(join(folder, "path/qvm-gpu"), `#!/bin/sh\n${line} "$@"\n`, { mode: 0o755 });

describe.skipIf(lacksCondaForge)("the pushed Node", () => {
  beforeAll(async () => {
    const { tarball } = await buildRelease(join(folder, "release"), ["tarball"]);
    await execa("tar", ["-xf", tarball, "--strip-components=1"], { cwd: folder });
    mkdirSync(join(folder, "path"));
    process.env.PATH = join(folder, "path") + delimiter + process.env.PATH;
  });

  test.for([13, 12])("runs in Debian %i, from the package and from this machine", async (release) => {
    commandIs(`exec '${folder}/bin/qvm-gpu'`);
    const guest = await openGuest(await minimalTemplate(release), { qube: "debian-13-xfce" });
    onTestFinished(() => guest.close());
    guest.network.mirrorIsDown = true;
    await guest.admin("admin.vm.feature.Set+os-version", `${release}`);
    await guest.admin("admin.vm.feature.Set+template-name", `debian-${release}-xfce`);
    const keys = { cuda: "runtime", devices: [] };
    async function expectPush() {
      expect((await expectFailure(guest, keys, "repo-unreachable")).changes).toContain("install the agent");
      expect(await probe(guest, "system")).toMatchObject({ distribution: "debian" });
      return guest.shell(`cd /usr/lib/qvm-gpu; ${SUMS}`);
    }

    const packaged = await execa("sh", ["-c", SUMS], { cwd: join(folder, "lib/qvm-gpu") });
    expect(await expectPush()).toBe(packaged.stdout);

    commandIs(`exec '${process.execPath}' '${CHECKOUT}/dist/qvm-gpu.cjs'`);
    const own = await execa("sha256sum", [process.execPath]);
    const pushed = await expectPush();
    expect(pushed).toContain(`${own.stdout.slice(0, 64)}  node`);
    expect(packaged.stdout.split("\n").filter((line) => pushed.includes(line))).toEqual([]);
  });
});
