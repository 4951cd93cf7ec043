import { expect, test } from "vitest";
import { outputOf, runTool } from "../../../vm-agent/system/tools.ts";

test("a tool that passes its deadline is a timeout", async () => {
  await expect(outputOf("sleep", ["600"], { deadlineMs: 20 })).rejects.toMatchObject({ kind: "timeout" });
});

test("arguments stay text", async () => {
  expect(await outputOf("printf", ["%s", "$(id); *"])).toBe("$(id); *");
});

test("a tool that asks a question gets the end of input", async () => {
  expect(await runTool("cat", [])).toMatchObject({ code: 0, output: "" });
});
