import type { Goal } from "../../actions/goal.ts";
import { editFile, readText } from "../../system/files.ts";
import type { DriverPackages } from "../distro.ts";
import { isFlavourPinned, pinFlavour } from "./akmods.ts";
import { buildRoom } from "./build-room.ts";
import { dnfFetching } from "./dnf.ts";
import { eraseAlone, missing } from "./rpm.ts";

const DNF_CONF = "/etc/dnf/dnf.conf";

/** Qubes' stand-in for grubby. It obsoletes the real one, which the driver requires. */
const DUMMY = "grubby-dummy";

export const driver: Goal<DriverPackages> = {
  async holds({ packages, flavour }) {
    const config = readText(DNF_CONF);
    if (excluding(DUMMY, config) !== config || !isFlavourPinned(flavour) || !buildRoom.holds()) return false;
    return (await missing([DUMMY, ...packages])).join() === DUMMY;
  },

  async make({ packages, flavour }) {
    // All of this comes first, since the install itself starts the build.
    await buildRoom.make();
    pinFlavour(flavour);
    editFile(DNF_CONF, (config) => excluding(DUMMY, config));
    const absent = await missing([DUMMY, ...packages]);
    if (!absent.includes(DUMMY)) await eraseAlone([DUMMY]);
    const wanted = absent.filter((name) => name !== DUMMY);
    if (wanted.length > 0) await dnfFetching(["install", ...wanted]);
  },
};

/** A second exclude line would replace the first, so one that is there is extended. */
export function excluding(name: string, config: string): string {
  const lines = config.split("\n");
  const main = lines.findIndex((line) => line.trim() === "[main]");
  if (main === -1) return `[main]\nexcludepkgs=${name}\n${config}`;
  const next = lines.findIndex((line, index) => index > main && line.startsWith("["));
  const isExclude = (line: string, index: number) =>
    index > main && (next === -1 || index < next) && /^exclude(pkgs)?\s*=/.test(line);
  if (lines.filter(isExclude).some((line) => line.split(/[=,\s]/).includes(name))) return config;
  const last = lines.findLastIndex(isExclude);
  if (last === -1) return lines.toSpliced(main + 1, 0, `excludepkgs=${name}`).join("\n");
  const line = lines[last]?.trimEnd() ?? "";
  return lines.with(last, `${line}${/[=,]$/.test(line) ? "" : ","}${name}`).join("\n");
}
