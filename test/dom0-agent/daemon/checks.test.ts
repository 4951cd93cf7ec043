import { beforeEach, describe, expect, test, vi } from "vitest";
import { Checks } from "../../../dom0-agent/daemon/checks.ts";
import { notify } from "../../../dom0-agent/daemon/notify.ts";
import { checkQubes } from "../../../dom0-agent/health/check-qubes.ts";
import { runningCommand } from "../../../dom0-agent/journal/lock.ts";
import { sampleHealth } from "../health/sample-facts.ts";

vi.mock("../../../dom0-agent/daemon/checks-after-boot.ts");
vi.mock("../../../dom0-agent/daemon/log.ts");
vi.mock("../../../dom0-agent/daemon/notify.ts");
vi.mock("../../../dom0-agent/health/check-qubes.ts");
vi.mock("../../../dom0-agent/journal/lock.ts");

describe("without events", () => {
  beforeEach(() => {
    vi.resetAllMocks();
    checkQubes.mockResolvedValue([sampleHealth({ status: "critical" })]);
  });

  test("a round does not begin while the last one is at work", async () => {
    const checks = new Checks({});
    await Promise.all([checks.allUnwatched(), checks.allUnwatched()]);
    expect(checkQubes).toHaveBeenCalledTimes(1);
  });

  test("what was found as a run began is not told, and the next round's is", async () => {
    const checks = new Checks({});
    runningCommand.mockResolvedValueOnce(undefined).mockResolvedValueOnce("qvm-gpu apply");
    await checks.allUnwatched();
    expect(notify).not.toHaveBeenCalled();
    await checks.allUnwatched();
    expect(notify).toHaveBeenCalledTimes(1);
  });
});
