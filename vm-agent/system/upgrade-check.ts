const CHECK =
  /^Reading package lists\.\.\.\n.*\n.*\nCalculating upgrade\.\.\.\n(?:(?!E: ).*\n)*?\d+ upgraded, .*\n(?:(?:\d+ not fully|Inst|Conf|Remv) .*\n)*/gm;

/**
 * After dpkg, even a failed one, Qubes' hook in apt prints a dry run of all pending upgrades. In a template that is a few
 * weeks old, that would push the failure out of the last lines.
 */
export function withoutUpgradeCheck(output: string): string {
  return output.replace(CHECK, "");
}
