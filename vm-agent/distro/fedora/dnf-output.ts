import type { Progress } from "../../../protocol/messages.ts";

type Step = Pick<Progress, "stage" | "percent">;

/**
 * Reads the lines of one run. dnf 4 counts downloads as "(3/9): …" and steps as "Installing : … 3/9".
 * dnf 5 counts both as "[3/9] …", and only "Running transaction" stands between the two.
 */
export function dnfProgressReader(): (line: string) => Step | undefined {
  let stage: Progress["stage"] = "downloading";
  return (line) => {
    if (/^Waiting for (process with pid|a lock)/.test(line)) return { stage: "waiting-for-lock", percent: null };
    if (line.startsWith("Running transaction")) stage = "installing";
    const [, done, total] =
      line.match(/^[[(] *(\d+)\/(\d+)[\])]/) ??
      line.match(/^ +(?:Installing|Upgrading|Reinstalling|Cleanup|Erasing) .* (\d+)\/(\d+) *$/) ??
      [];
    const percent = Math.floor((100 * Number(done)) / Number(total));
    return percent <= 100 ? { stage, percent } : undefined;
  };
}

export function parseRepolist(output: string): string[] {
  return output.split("\n").flatMap((line) => (line.startsWith("repo id") ? [] : (line.match(/^\S+/) ?? [])));
}
