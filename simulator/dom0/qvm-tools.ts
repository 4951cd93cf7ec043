/** Enough of Qubes' own tools to follow qvm-gpu's advice by hand. The only option that counts is --wait. */
import { ask } from "../qubesd/ask.ts";
import type { Program } from "./relay.ts";

function tool(method: string, fallback: string[] = []): Program {
  return async (run, args, { stdout, stderr, gone }) => {
    const named = args.filter((word) => !word.startsWith("-"));
    const argument = method === "admin.vm.Shutdown" && args.includes("--wait") ? "wait" : "";
    for (const destination of named.length > 0 ? named : fallback) {
      const reply: string[] = [];
      const request = { method, argument, caller: "dom0", destination, payload: "" };
      await ask(run, request, { gone, write: (bytes) => reply.push(bytes) });
      const [kind, data, , message = "qubesd did not answer."] = reply.join("").split("\0");
      if (kind !== "0") {
        stderr.write(`${message}\n`);
        return 1;
      }
      if (data) stdout.write(data);
    }
    return 0;
  };
}

export const qvmTools: Record<string, Program> = {
  "qvm-ls": tool("admin.vm.List", ["dom0"]),
  "qvm-start": tool("admin.vm.Start"),
  "qvm-shutdown": tool("admin.vm.Shutdown"),
  "qvm-kill": tool("admin.vm.Kill"),
};
