import { expect, test } from "vitest";
import { runProgram } from "../../dom0-agent/program.ts";

test("arguments reach the program as text", async () => {
  expect(await runProgram("printf", ["%s", "$(id) *"])).toBe("$(id) *");
});

test("an absent program and a failure give nothing", async () => {
  expect(await runProgram("qvm-gpu-no-such-program", [])).toBeUndefined();
  expect(await runProgram("sh", ["-c", "echo no; exit 1"])).toBeUndefined();
});

test("a program has no input, and our environment beside what it is given", async () => {
  const result = await runProgram("sh", ["-c", 'cat; printf %s "$GIVEN $PATH"'], { env: { GIVEN: "yes" } });
  expect(result).toBe(`yes ${process.env.PATH}`);
});

test("a start that Node refuses at once is a failure too", async () => {
  expect(await runProgram("true", ["a\0b"])).toBeUndefined();
});
