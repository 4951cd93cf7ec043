/** Writes docs/troubleshooting.md from the table of causes: npx tsx scripts/troubleshooting.ts */
import { writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import type { Cause } from "../dom0-agent/causes/cause.ts";
import { causes } from "../dom0-agent/causes/table.ts";

export function troubleshootingPage(): string {
  const rows = Object.entries<Cause>(causes).sort(([a], [b]) => (a < b ? -1 : 1));
  const [inLogs, others] = [rows.filter(([, { signs }]) => signs), rows.filter(([, { signs }]) => !signs)];
  const parts = [
    INTRODUCTION,
    "## Causes that a log can show",
    ...inLogs.map(entry),
    "## Causes that qvm-gpu finds by looking",
    "These come from `apply`, `health`, `doctor` and the other commands, which add the details of your case.",
    ...others.map(entry),
  ];
  return `${parts.join("\n\n")}\n`;
}

export const PAGE = fileURLToPath(new URL("../docs/troubleshooting.md", import.meta.url));

const INTRODUCTION = `# Troubleshooting

<!-- Written by scripts/troubleshooting.ts from dom0-agent/causes/table/. Change those, then run it. -->

Every finding ends with a code in brackets. Look it up below. QUBE stands for your qube's name.

| To check | Run |
| --- | --- |
| The host, before an install | \`qvm-gpu doctor\` |
| A running qube | \`qvm-gpu health QUBE\` |
| A log, on any machine | \`qvm-gpu explain FILE\`, or \`qvm-gpu explain\` and paste it |
| A qube's kernel log, from dom0 | \`qvm-run --no-gui --pass-io -u root QUBE dmesg \\| qvm-gpu explain\` |

## Explaining a log

\`explain\` reads the output of dmesg, the journal, Xorg, apt, dnf, DKMS, akmods, libvirt, a qube's console, nvidia-smi,
Docker and Podman. Timestamps, prefixes, quoting, colour codes, wrapped lines and UTF-16 do not matter. A compressed
log has to be unpacked first: \`zcat FILE.gz | qvm-gpu explain\`.

The root cause comes first, with its symptoms under it. Lines that begin with \`|\` are quoted from the log, and are
never advice. With \`--json\` the output is \`{version, findings}\`, and a finding is
\`{code, severity, message, fix, evidence}\`, with \`symptoms\` if it has any. The exit code is 0 whether or not a cause
is found, 1 if the log cannot be read, and 2 for bad usage.

\`explain\` knows English messages (\`LC_ALL=C\` gives them) and few others. It does not tell an old failure from a
current one, so give it one boot or one run. It was tried on real logs. The fixes were not tried on Qubes or on a GPU.`;

function entry([code, { severity, message, fix, explains = [], cases = [] }]: [string, Cause]): string {
  const symptoms = explains.map((symptom) => `[${symptom}](#${symptom})`).join(", ");
  return [
    `### ${code}`,
    `${markdown(message)} (${severity})`,
    `**Fix:** ${advice(fix)}`,
    ...cases.map((one) => `**In one case:** ${markdown(one.message)} ${advice(one.fix)}`),
    ...(symptoms ? [`Can lead to: ${symptoms}.`] : []),
  ].join("\n\n");
}

/** The lines after the first are for copying. */
function advice(fix: string): string {
  const [words = "", ...toType] = fix.split("\n");
  return [markdown(words), ...(toType.length > 0 ? ["", "```", ...toType, "```"] : [])].join("\n");
}

/** The table's words are plain text, apart from what is between backticks. */
function markdown(words: string): string {
  return words.replace(/`[^`]*`|[*<]/g, (found) => (found.startsWith("`") ? found : `\\${found}`));
}

if (process.argv[1] === fileURLToPath(import.meta.url)) writeFileSync(PAGE, troubleshootingPage());
