import { accountName } from "../../protocol/values.ts";
import { readText } from "./files.ts";
import { hasTool, type Outcome, runTool, SECOND, type ToolOptions, toolPath } from "./tools.ts";

/** Runs a tool without root's rights, as all must that follows a path which the account can write. */
export function runAs(account: string, name: string, args: string[], options?: ToolOptions): Promise<Outcome> {
  return runTool("runuser", ["-u", account, "--", toolPath(name), ...args], options);
}

let knownUser: Promise<string> | undefined;

/** The account that the qube's windows belong to. It is set at boot. */
export function defaultUser(): Promise<string> {
  knownUser ??= readDefaultUser();
  return knownUser;
}

async function readDefaultUser(): Promise<string> {
  if (!hasTool("qubesdb-read")) return "user";
  const { stdout } = await runTool("qubesdb-read", ["/default-user"], { deadlineMs: 5 * SECOND });
  return accountName.safeParse(stdout.toString().trim()).data ?? "user";
}

export function findAccount(name: string): { group: string; home: string } | undefined {
  const [, , , groupId, , home] = rows("/etc/passwd").find(([account]) => account === name) ?? [];
  if (home === undefined) return undefined;
  return { group: rows("/etc/group").find(([, , id]) => id === groupId)?.[0] ?? name, home };
}

export function hasGroup(name: string): boolean {
  return rows("/etc/group").some(([group]) => group === name);
}

function rows(path: string): string[][] {
  return readText(path)
    .split("\n")
    .map((line) => line.split(":"));
}
