import { expect, test } from "vitest";
import { runProgram } from "../../../dom0-agent/host/program.ts";

test("arguments reach the program as text", async () => {
  expect(await runProgram("printf", ["%s", "$(id) *"])).toEqual({ state: "done", stdout: "$(id) *" });
});

test("an absent program and a failure are answers", async () => {
  expect(await runProgram("qvm-gpu-no-such-program", [])).toEqual({ state: "absent" });
  expect(await runProgram("sh", ["-c", "echo no >&2; exit 1"])).toEqual({ state: "failed", reason: "no" });
});

test("a program has no input, and our environment beside what it is given", async () => {
  const result = await runProgram("sh", ["-c", 'cat; printf %s "$GIVEN $PATH"'], { env: { GIVEN: "yes" } });
  expect(result).toEqual({ state: "done", stdout: `yes ${process.env.PATH}` });
});

test("a start that Node refuses at once is a failure too", async () => {
  expect(await runProgram("true", ["a\0b"])).toMatchObject({ state: "failed" });
});
