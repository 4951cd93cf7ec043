import { expect, test } from "vitest";
import { forbiddenImports } from "../../scripts/import-rules.ts";

test.each([
  ["protocol/a.ts", 'import { x } from "../vm-agent/b.ts";'],
  ["vm-agent/probes/a.ts", 'import type { X } from "../../dom0-agent/b.ts";'],
  ["vm-agent/a.ts", 'import { execa } from "execa";'],
  ["simulator/a.ts", 'import {\n  x,\n} from "../dom0-agent/b.ts";'],
  ["dom0-agent/cli/a.ts", 'const b = await import("../../simulator/b.ts");'],
  ["dom0-agent/cli/a.ts", 'export { x } from "../../vm-agent/b.ts";'],
  ["dom0-agent/cli/a.ts", 'import { execa } from "execa";'],
  ["dom0-agent/qubes/qrexec.ts", 'import { spawn } from "node:child_process";'],
  ["dom0-agent/cli/a.ts", 'import { spawn } from "child_process";'],
  ["dom0-agent/cli/a.ts", 'import { get } from "node:http";'],
  ["protocol/a.ts", 'import { connect } from "node:net";'],
])("%s may not have: %s", (file, source) => {
  expect(forbiddenImports(file, source)).toHaveLength(1);
});

test.each([
  ["vm-agent/probes/a.ts", 'import { x } from "../../protocol/b.ts";'],
  ["dom0-agent/qubes/qrexec.ts", 'import { execa } from "execa";'],
  ["vm-agent/jobs/a.ts", 'import { connect } from "node:net";'],
  ["protocol/a.ts", 'import * as z from "zod/mini";'],
])("%s may have: %s", (file, source) => {
  expect(forbiddenImports(file, source)).toEqual([]);
});
