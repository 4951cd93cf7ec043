/** Writes docs/troubleshooting.md from the table of causes: npx tsx scripts/troubleshooting.ts */
import { writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import type { Cause } from "../dom0-agent/causes/cause.ts";
import { causes } from "../dom0-agent/causes/table.ts";
import { SYMPTOMS, type Symptom } from "./symptoms.ts";

export function troubleshootingPage(): string {
  const rows = Object.entries<Cause>(causes).sort(([a], [b]) => (a < b ? -1 : 1));
  const [inLogs, others] = [rows.filter(([, { patterns }]) => patterns), rows.filter(([, { patterns }]) => !patterns)];
  const parts = [
    INTRODUCTION,
    ["| What is wrong | Go to |", "| --- | --- |", ...SYMPTOMS.map(wayIn), OTHER_WAYS_IN].join("\n"),
    READING_A_FINDING,
    ...SYMPTOMS.map(symptom),
    EXPLAINING,
    "## Causes that a log can show",
    "The rest of this page is for looking up a code. `explain` recognises the causes in this first list in a log.",
    ...inLogs.map(entry),
    "## Causes that qvm-gpu finds by looking",
    "These come from `apply`, `health`, `doctor` and the other commands, which add the details of your case.",
    ...others.map(entry),
  ];
  return `${parts.join("\n\n")}\n`;
}

export const PAGE = fileURLToPath(new URL("../docs/troubleshooting.md", import.meta.url));

const INTRODUCTION = `# Troubleshooting

<!-- Written by scripts/troubleshooting.ts from dom0-agent/causes/table/ and scripts/symptoms.ts. Change those, then run it. -->

Start by asking qvm-gpu, in dom0. These two commands only look, and give a cause and a fix for each problem that they find:

\`\`\`sh
qvm-gpu doctor    # checks the computer
qvm-gpu health    # checks each GPU qube that is running
\`\`\`

If that does not help, find your problem in this table. You do not need to read the rest of the page.`;

const OTHER_WAYS_IN = `| A new card has never worked in its qube. | [When a card fails from the start](remedies.md) |
| qvm-gpu was interrupted, or you want to undo its work. | [Crashes, resuming and rolling back](recovery.md) |
| You have replaced or moved a card. | [When a card changes](recovery.md#when-a-card-changes) |
| dom0 does not boot since you hid a card or added hardware. | [Hiding a card](hide.md) |
| You have a log, or another program's error message. | [Explaining a log](#explaining-a-log) |
| qvm-gpu printed a code in square brackets. | [Reading a message](#reading-a-message) |`;

const READING_A_FINDING = `If you are still stuck, \`qvm-gpu report\` prints a summary that you can post in a forum.

## Reading a message

qvm-gpu reports each problem as a *finding*, which looks like this:

\`\`\`
error: nouveau (or nova_core) claimed the GPU before the NVIDIA driver could. [nouveau-bound]
  | 00:06.0 is bound to nouveau
  Symptom: The NVIDIA module is not loaded. [driver-not-loaded]
  Fix: ...
\`\`\`

The first line gives the cause, and ends with its code. Every code has a heading on this page, so search for it here. Lines
that begin with \`|\` are quoted from a qube or from a log. They are evidence, so never follow them as advice. A symptom
is a further problem that the cause explains, and needs no fix of its own.

A finding is an error, a warning or a note. Below, QUBE stands for the name of your qube.`;

const EXPLAINING = `## Explaining a log

\`explain\` reads a log or an error message, and names the cause and the fix.

| To read | Run |
| --- | --- |
| A log file, on any Linux machine | \`qvm-gpu explain FILE\` |
| Text that you paste | \`qvm-gpu explain\` |
| A compressed log | \`zcat FILE.gz \\| qvm-gpu explain\` |
| The logs of a qube's last start, in dom0 | \`sudo qvm-gpu explain --qube QUBE\` |
| A qube's kernel log, from dom0 | \`qvm-run --no-gui --pass-io -u root QUBE dmesg \\| qvm-gpu explain\` |

It understands the output of Xen, libxl, libvirt, qubesd, LVM, a qube's console, dmesg, journalctl, Xorg, apt, dnf, DKMS,
akmods, nvidia-smi, Docker, Podman, PyTorch, Ollama and Steam. Timestamps, prefixes, quoting, colour codes, wrapped lines
and UTF-16 do not disturb it. You can also retype one of dom0's long messages by hand. Spaces and punctuation do not count
there, and one letter in twelve may be wrong.

Give it the log of one boot or one command, because it cannot tell an old failure from a current one. It knows few messages
that are not in English, so run the failing program with \`LC_ALL=C\` if need be.

If it knows no cause, it shows which programs reported errors, with their lines and what to read next. Those lines may be
harmless, since programs also report errors when all goes well.

**After a failed start,** run it with \`--qube\` straight away. You can skip that if qvm-gpu itself started the qube, because
it has then read the same logs. They are these three:

- The qube's console log, of which it reads the last boot. The qube writes this log itself, so a line there is never taken
  as a fault of the computer.
- The log of the qube's stub domain, of which it also reads the last boot.
- libxl's log, which only root can read. It covers all qubes and names none, so \`explain\` takes the lines within two
  minutes of that boot, or the last lines if there was no boot. For a halted qube it adds the last ten minutes, which may
  be about another qube.

**In a script,** the exit code is 0 whether or not a cause is found. It is 1 if the log cannot be read, and 2 if the command
line is wrong. \`--json\` gives \`{version, findings}\`, with [the usual fields](commands.md#json) in each finding. Errors
with no known cause are in \`leads: [{program, lines, next}]\`. \`--qube\` adds \`logs: [{path, state}]\`, where \`state\` is
\`read\`, \`empty\`, \`absent\` or \`unreadable\`.`;

function wayIn({ title, problem }: Symptom): string {
  return `| ${problem} | [${title}](#${title.toLowerCase().replaceAll(" ", "-")}) |`;
}

function symptom({ title, first, clues }: Symptom): string {
  const rows = clues.map(([seen, ...codes]) => `| ${seen} | ${codes.map(link).join(", ")} |`);
  return [`## ${title}`, first, ["| What you see | Possible causes |", "| --- | --- |", ...rows].join("\n")].join(
    "\n\n",
  );
}

/** As the commands print them. */
const LABELS = { critical: "Error", warning: "Warning", info: "Note" };

const link = (code: string) => `[${code}](#${code})`;

function entry([code, { severity, message, fix, explains = [], cases = [] }]: [string, Cause]): string {
  const symptoms = explains.map(link).join(", ");
  return [
    `### ${code}`,
    `**${LABELS[severity]}:** ${markdown(message)}`,
    `**Fix:** ${advice(fix)}`,
    ...cases.map((one) => `**In one case:** ${markdown(one.message)} ${advice(one.fix)}`),
    ...(symptoms ? [`This can also cause ${symptoms}.`] : []),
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
