import { expect, test } from "vitest";
import { statusNotice } from "../../../dom0-agent/daemon/status-notice.ts";
import { sampleHealth } from "../health/sample-facts.ts";

test.each([
  [undefined, { status: "ok" }, undefined],
  [undefined, { status: "critical" }, "GPU in work: critical"],
  ["critical", { status: "critical" }, undefined],
  ["critical", { status: "halted" }, undefined],
  ["critical", { status: "ok" }, "GPU in work: ok"],
  ["ok", { status: "unknown" }, "GPU in work: unknown"],
  ["ok", { status: "unknown", managed: false }, undefined],
])("after %s, %j is the news %s", (told, result, title) => {
  expect(statusNotice(sampleHealth(result), told)?.title).toBe(title);
});
