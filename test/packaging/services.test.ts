import { readFileSync } from "node:fs";
import { execa } from "execa";
import { expect, test } from "vitest";
import { frame } from "../../protocol/framing.ts";
import { newQube } from "../vm-agent/qube.ts";

test.for([
  ["gpu.Agent", "agent.cjs"],
  ["gpu.Health", "health.cjs"],
])("%s shows the pushed libraries to Node, and to no tool", async ([service, program]) => {
  const qube = newQube({ [`/usr/lib/qvm-gpu/${program}`]: readFileSync(`dist/guest/${program}`) });
  const node = `#!/bin/sh\nenv > "$QVM_GPU_SYSROOT/of-node"\nexec '${process.execPath}' "$@"\n`;
  qube.write("/usr/lib/qvm-gpu/node", node, 0o755);
  qube.tool("df", 'env > "$R/of-tool"');
  const input = frame({ v: 1, id: 1, verb: "probe", name: "system", args: {} });
  await execa(`dist/guest/${service}`, { input, env: { QVM_GPU_SYSROOT: qube.root } });
  expect(qube.read("/of-node")).toContain(`LD_LIBRARY_PATH=${qube.root}/usr/lib/qvm-gpu/lib\n`);
  expect(qube.read("/of-tool")).not.toMatch(/LD_|qvm-gpu\/lib/);
});
