/**
 * Reads the commands out of the manual, for test/slow/manual to run. The lines of a page's `sh` blocks run in order on
 * one host. A command in a sentence or a table runs on a host of its own. A page can say:
 *
 *   <!-- host: stock -->                     The blocks from here on run on a new host of that kind (see hosts.ts).
 *   <!-- given: qvm-start gpu -->            Runs unseen, at this place among the blocks.
 *   qvm-gpu update    # exits with 1         In a block. Any other command must exit with 0.
 *   <!-- exits with 1: qvm-gpu update -->    The same for a command in a sentence or a table.
 *   ```text output                           Each line of this block was printed by the commands before it.
 */
import { readdirSync, readFileSync } from "node:fs";
import { COMMANDS } from "../../dom0-agent/cli/commands.ts";

export const MANUAL = [
  "README.md",
  ...readdirSync("docs").flatMap((file) => (file.endsWith(".md") ? `docs/${file}` : [])),
];

/** What the test can run. `sim` is the README's shell function, and `reboot` and `qubes-policy` are acted out. */
const RUNS = /^(qvm-(gpu|ls|start|shutdown|kill)|qubes-vm-update|sim|echo|reboot|qubes-policy)$/;
/** What it leaves out. A block's line with a program that is in neither list fails the test. */
export const LEFT_OUT = {
  "the simulated dom0 lacks it": "qvm-run qvm-prefs qubes-dom0-update systemctl journalctl less",
  "it builds, unpacks or installs a package": "npm npx apt rpm tar cd sha256sum qvm-gpu-*/install",
  "it is typed in a qube": "python3 python mkdir ollama docker podman nvrun qvm-connect-tcp",
  "it is typed on a fleet's controller": "ansible-playbook salt",
};

const NAMES = COMMANDS.map(({ name }) => name).join("|");
const PIECES = /^ *```(?<kind>.*)\n(?<body>[\s\S]*?)^ *```|<!-- (?<key>host|given): (?<value>.*?) -->/gm;

/** A page's blocks as [{host, steps}]. A step is {line, exitCode}, or {output} with the lines that must have been seen. */
export function storiesOf(page) {
  const stories = [{ host: "working", steps: [] }];
  for (const { groups } of readFileSync(page, "utf8").matchAll(PIECES)) {
    const { kind, body, key, value } = groups;
    const { steps } = stories.at(-1);
    if (key === "host") stories.push({ host: value, steps: [] });
    if (key === "given") steps.push({ line: value, exitCode: 0 });
    if (kind === "text output") steps.push({ output: linesOf(body) });
    if (kind === "ini")
      steps.push(...(body.match(/(?<=bin\/)qvm-gpu .*/g) ?? []).map((line) => ({ line, exitCode: 0 })));
    if (/^(sh|bash|shell|console)$/.test(kind)) steps.push(...linesOf(body).flatMap((line) => stepOf(page, line)));
  }
  return stories.filter(({ steps }) => steps.length > 0);
}

function stepOf(page, typed) {
  const [line, comment = ""] = typed.split(/(?:^|\s+)# /);
  if (line === "") return [];
  const exitCode = Number(/exits with (\d+)/.exec(comment)?.[1] ?? 0);
  const [, program] = /^\(?(?:sudo )?(?:[A-Z_]+=\S* )*([^\s(]+)/.exec(line);
  if (RUNS.test(program)) return [{ line, exitCode }];
  if (!Object.values(LEFT_OUT).join(" ").split(" ").includes(program))
    throw new Error(`${page} has the command "${line}". Add ${program} to RUNS or LEFT_OUT in test/support/manual.ts.`);
  return oursIn(line).map((rest) => ({ line: rest, exitCode }));
}

/** The commands of a page's sentences and tables, as [{line, exitCode}]. A lone `apply` is a name, and no command. */
export function mentionsOf(page) {
  const text = readFileSync(page, "utf8");
  const prose = text.replace(PIECES, "").replace(/<!--.*?-->/g, "");
  const spans = [...prose.matchAll(/`([^`]+)`/g)].map(([, span]) => span.replace(/\s+/g, " ").replaceAll("\\|", "|"));
  // The fixes of the troubleshooting page are messages for a terminal, and have no backquotes.
  const bare = new RegExp(`qvm-gpu (?:${NAMES}|--help)(?: (?:--[a-z-]+|[A-Z]{3,}))*(?![\\w'-])`, "g");
  const lines = [...spans.flatMap(commandIn), ...(prose.replace(/`[^`]+`/g, "").match(bare) ?? [])];
  const failing = [...text.matchAll(/<!-- exits with (\d+): (.*?) -->/g)];
  return lines.map((line) => ({ line, exitCode: Number(failing.find((match) => match[2] === line)?.[1] ?? 0) }));
}

function commandIn(span) {
  if (new RegExp(`^(${NAMES}) `).test(span)) return [`qvm-gpu ${span}`];
  if (/^(sudo )?qvm-gpu \S|^qvm-(start|shutdown|kill)( -\S+)* \w/.test(span)) return [span];
  return oursIn(span);
}

/** What is left to run of a line such as `qvm-run … | qvm-gpu explain`. */
const oursIn = (line) => line.match(/(?<=[|&;] )(?:sudo )?qvm-gpu .*/g) ?? [];

const linesOf = (body) =>
  body
    .replace(/\\\n\s*/g, "")
    .split("\n")
    .flatMap((line) => line.trim() || []);
