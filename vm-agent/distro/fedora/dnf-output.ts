import type { Progress } from "../../../protocol/messages.ts";

type Step = Pick<Progress, "stage" | "percent">;

/**
 * Reads the lines of one run. dnf 4 counts downloads as "(3/9): …" and steps as "Installing : … 3/9".
 * dnf 5 counts both as "[3/9] …", and only "Running transaction" stands between the two.
 */
export function dnfProgressReader(): (line: string) => Step | undefined {
  let stage: Progress["stage"] = "downloading";
  let hasWaited = false;
  return (line) => {
    if (/^Waiting for (process with pid|a lock)/.test(line)) {
      hasWaited = true;
      return { stage: "waiting-for-lock", percent: null };
    }
    if (hasWaited && line.startsWith("Updating and loading")) return { stage: "refreshing", percent: null };
    if (line.startsWith("Running transaction")) stage = "installing";
    const [, done, total] =
      line.match(/^[[(] *(\d+)\/(\d+)[\])]/) ??
      line.match(
        /^ +(?:Installing|Upgrading|Downgrading|Reinstalling|Obsoleting|Cleanup|Erasing) .* (\d+)\/(\d+) *$/,
      ) ??
      [];
    const percent = Math.floor((100 * Number(done)) / Number(total));
    return percent <= 100 ? { stage, percent } : undefined;
  };
}

/** What the table and the summary before a transaction say will come in. A long name has a line to itself in dnf 4. */
export function parseTransaction(output: string): { packages: number; driverVersion: string | undefined } {
  const counts = [...output.matchAll(/^ ?(?:Install|Upgrad|Reinstall|Downgrad)(?:e|ing:)? +(\d+) [Pp]ackages?$/gm)];
  const incoming = output.split(/^Removing\b/m)[0] ?? "";
  return {
    packages: counts.reduce((sum, [, count]) => sum + Number(count), 0),
    driverVersion: incoming.match(/^ akmod-nvidia\S*\s+\w+ +(?:\d+:)?([\d.]{1,20})-/m)?.[1],
  };
}

/** dnf 5 names a script's failure where it happens, and hundreds of finished steps may follow. */
export function withoutFinishedSteps(output: string): string {
  return output.replace(/^\[ *\d+\/\d+\] .* 100% \|.*\n/gm, "");
}

export function parseRepolist(output: string): string[] {
  return output.split("\n").flatMap((line) => (line.startsWith("repo id") ? [] : (line.match(/^\S+/) ?? [])));
}
