/** A line of APT::Status-Fd. The second field, a package, may have a colon in it. */
export function parseAptStatus(line: string): { stage: "downloading" | "installing"; percent: number } | undefined {
  const [, kind, percent] = line.match(/^(dl|pm)status:[^:]*(?::[a-z]\w*)?:(\d+(?:\.\d+)?):/) ?? [];
  if (!percent) return undefined;
  return { stage: kind === "dl" ? "downloading" : "installing", percent: Math.min(100, Number(percent)) };
}

/** What DKMS says of a failed build, which apt's own last lines have usually pushed out of sight. */
export function parseFailedBuild(output: string): { kernel: string; log: string; lines: string[] } | undefined {
  const kernel = output.match(/Bad return status for module build on kernel: (\S+)/)?.[1];
  const log = output.match(/Consult (\/var\/lib\/dkms\/(?:\w[\w.+~-]*\/+)+make\.log)/)?.[1];
  if (!kernel || !log) return undefined;
  const lines = output.split(/[\r\n]/).filter((line) => /^(Error! |Consult |E: |dpkg: error)|No space/.test(line));
  return { kernel, log, lines };
}

/** DKMS prints hundreds of dots and no newline, so an error of apt's would be clipped off the end of that line. */
export function withoutBuildDots(output: string): string {
  return output.replace(/\.{10,}/g, "...\n");
}
