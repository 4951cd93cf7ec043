/** npx tsx scripts/audit-list.ts: writes the tables of SECURITY.md's last section, from the imports and the build. */
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { COMMANDS } from "../dom0-agent/cli/commands.ts";
import { commandFile, LOADER } from "../packaging/dom0-files.ts";
import { type Dom0File, filesNeededBy, splitDom0 } from "../packaging/split.ts";

const PAGE = "SECURITY.md";
const BOUNDARY = "dom0-agent/boundary/untrusted.ts";
const QUBESD_CALLS = "dom0-agent/qubes/admin.ts";

/** What a file imports in order to get checked text of a qube's: whole modules, or single names of any module. */
const CARRIERS = {
  answers:
    /\/(protocol\/(messages|probes|trials)|guest\/session|workflow\/guest-link|health\/(facts|result)|causes\/diagnose)\.ts$/,
  findings: /\b(Finding|findingsOf)\b/,
};

/** A folder that the imports add to the table needs a line here. */
const USES_OF_TEXT: Record<string, string> = {
  protocol: "Splits it into lines, and holds the schemas and limits that it must fit.",
  "dom0-agent/boundary": "Checks it.",
  "dom0-agent/guest": "Runs the calls to the agent, with their deadlines, and installs the agent.",
  "dom0-agent/qubes": "Receives it from qrexec, qubesd and Qubes' updater.",
  "dom0-agent/causes": "Matches regular expressions against log lines, to name a cause.",
  "dom0-agent/health": "Judges a qube by its answers, and writes metrics and reports.",
  "dom0-agent/journal": "Stores GPU names, versions and evidence, and reads them back.",
  "dom0-agent/machine": "Reads the console log after a failed start, and makes every change to a qube.",
  "dom0-agent/workflow": "Decides from the answers what dom0 does next, and writes the log.",
  "dom0-agent/daemon": "Puts it into the system's log and into desktop notifications, as root.",
  "dom0-agent/cli": "Prints it, as text or as JSON.",
  "dom0-agent/host": "Makes the findings about the host. It calls no qube.",
  "dom0-agent/boot": "Makes the findings of `hide`, and passes on errors. It calls no qube.",
};

const CONTENTS: Record<string, string> = {
  "qvm-gpu.cjs": "The loader of the other files.",
  "shared/base.cjs": "The list of commands, and the table of causes and fixes, which is most of it.",
  "shared/command-line.cjs": "The parsing of arguments.",
  "shared/qubes.cjs": "The boundary, the calls that read from qubesd, the facts about the host, and the journal.",
  "shared/qrexec.cjs": "The start of a qrexec call.",
  "shared/guest.cjs": "The calls to the agent, and the script that installs it.",
  "shared/diagnosis.cjs": "The search of a log for known causes.",
  "shared/config.cjs": "The reading and checking of the config.",
  "shared/checks.cjs": "The checks of the host and of a qube's answers, the choice of driver, and the rules for ports.",
  "shared/machine.cjs": "Starting and stopping qubes, assigning devices, reverting, and asking you first.",
  "shared/workflow.cjs": "The phases of `apply`, in their order.",
  "shared/log.cjs": "The log of each qube.",
};

const linesOf = (paths: string[]) =>
  paths.reduce((sum, path) => sum + readFileSync(path, "utf8").split("\n").length - 1, 0);
const rounded = (lines: number) => (Math.max(1, Math.round(lines / 10)) * 10).toLocaleString("en");
const quoted = (names: string[]) => names.map((name) => `\`${name}\``).join(", ");
const isOurs = (path: string) => path.endsWith(".ts") && !path.startsWith("node_modules/");
const sourcesIn = (folder: string) =>
  readdirSync(folder, { recursive: true, encoding: "utf8" })
    .map((name) => join(folder, name))
    .filter(isOurs)
    .sort();

function table(heads: string[], rows: string[][]): string {
  const line = (cells: string[]) => `| ${cells.join(" | ")} |`;
  return [line(heads), `|${"---|".repeat(heads.length)}`, ...rows.map(line)].join("\n");
}

function described(name: string, descriptions: Record<string, string>): string {
  const words = descriptions[name];
  if (!words) throw new Error(`${name} belongs in ${PAGE}. Describe it in scripts/audit-list.ts.`);
  return words;
}

/** With those of types, which the build drops. */
function importsOf(file: string): { names: string; from: string }[] {
  const found = readFileSync(file, "utf8").matchAll(/^import ([^;]*?) from "(\.[^"]+)"/gm);
  return [...found].map(([, names = "", path = ""]) => ({ names, from: join(dirname(file), path) }));
}

function textTables(): Record<string, string> {
  const sources = ["protocol", "dom0-agent", "rpc-policy"].flatMap(sourcesIn);
  const importing = (fits: (one: { names: string; from: string }) => boolean) =>
    sources.filter((file) => importsOf(file).some(fits));
  const boundary = [BOUNDARY, ...importsOf(BOUNDARY).map(({ from }) => from)];
  const receivers = importing(({ from }) => from === BOUNDARY);
  const ofQubesd = importsOf(QUBESD_CALLS)
    .map(({ from }) => from)
    .filter((file) => dirname(file) === dirname(QUBESD_CALLS));
  const kinds = Object.entries({
    "raw bytes": [...boundary, ...receivers],
    answers: importing(({ from }) => CARRIERS.answers.test(`/${from}`)),
    findings: importing(({ names }) => CARRIERS.findings.test(names)),
  });
  const folderOf = (file: string) => /^(dom0-agent\/)?[^/]+/.exec(file)?.[0] ?? file;
  const order = Object.keys(USES_OF_TEXT);
  const folders = [...new Set(kinds.flatMap(([, files]) => files.map(folderOf)))].sort(
    (a, b) => order.indexOf(a) - order.indexOf(b),
  );
  const rows = folders.map((folder) => [
    quoted([folder]),
    rounded(linesOf(sourcesIn(folder))),
    kinds.flatMap(([kind, files]) => (files.map(folderOf).includes(folder) ? kind : [])).join(", "),
    described(folder, USES_OF_TEXT),
  ]);
  return {
    raw: table(
      ["Part", "Lines", "Source files"],
      [
        ["The boundary and what it imports", rounded(linesOf(boundary)), quoted(boundary)],
        ["What imports the boundary", rounded(linesOf(receivers)), quoted(receivers)],
        ["What reads qubesd's replies", rounded(linesOf(ofQubesd)), quoted(ofQubesd)],
      ],
    ),
    text: table(
      ["Source folder", "Lines", "Imports", "What it does with the text"],
      [...rows, ["Together", rounded(linesOf(folders.flatMap(sourcesIn))), "", ""]],
    ),
  };
}

function loadTables(built: Dom0File[]): Record<string, string> {
  const files = [{ name: "qvm-gpu.cjs", modules: [LOADER] }, ...built];
  const lines = (names: string[]) =>
    rounded(linesOf(files.flatMap(({ name, modules }) => (names.includes(name) ? modules.filter(isOurs) : []))));
  const neededBy = (command: string) =>
    ["qvm-gpu.cjs", ...filesNeededBy(commandFile(command), built)].filter((name) => !name.startsWith("vendor/")).sort();
  const ofApply = neededBy("apply");
  const order = Object.keys(CONTENTS);
  const shared = ofApply
    .filter((name) => name !== commandFile("apply"))
    .sort((a, b) => order.indexOf(a) - order.indexOf(b));
  const added = COMMANDS.filter(({ name }) => name !== "apply").map(({ name }) => {
    const own = neededBy(name).filter((file) => !ofApply.includes(file));
    return [quoted([name]), lines(own), quoted(own)];
  });
  return {
    apply: table(
      ["Installed file", "Lines", "What it holds"],
      [
        ...shared.map((name) => [quoted([name]), lines([name]), described(name, CONTENTS)]),
        [quoted([commandFile("apply")]), lines([commandFile("apply")]), "The command itself."],
        ["Together", lines(ofApply), ""],
      ],
    ),
    others: table(
      ["Command", "Lines", "Installed files"],
      [...added, ["All of qvm-gpu in dom0, with `apply`", lines(files.map(({ name }) => name)), ""]],
    ),
    agent: table(["Source folder", "Lines"], [[quoted(["vm-agent"]), rounded(linesOf(sourcesIn("vm-agent")))]]),
  };
}

/** The page as it should be. Each table follows a comment that names it. */
export async function securityPage(): Promise<string> {
  const tables = { ...textTables(), ...loadTables(await splitDom0()) };
  return readFileSync(PAGE, "utf8").replace(
    /^(<!-- generated: (\w+) -->\n\n)(\|.*\n)*/gm,
    (_, comment: string, name: string) => `${comment}${described(name, tables)}\n`,
  );
}

if (process.argv[1] === fileURLToPath(import.meta.url)) writeFileSync(PAGE, await securityPage());
