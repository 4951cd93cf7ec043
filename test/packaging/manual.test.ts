/** The real man, bash and zsh read what is generated. */
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { beforeAll, describe, expect, test } from "vitest";
import { COMMANDS } from "../../dom0-agent/cli/commands.ts";
import { bashCompletion } from "../../packaging/manual/bash.ts";
import { manPage } from "../../packaging/manual/man.ts";
import { zshCompletion } from "../../packaging/manual/zsh.ts";
import { lacks, scratchFolder } from "../support/release.ts";

const folder = scratchFolder();
const options = {
  cwd: folder,
  env: { PATH: `${join(folder, "bin")}:${process.env.PATH}`, HOME: folder, TERM: "dumb" },
};

/** What is typed, and the line after a Tab. */
const COMPLETIONS = [
  ["ap", "apply "],
  ["--vers", "--version "],
  ["--json -c apply hea", "--json -c apply health "],
  ["--config=apply hea", "--config=apply health "],
  ["apply --skip", "apply --skip-dom0 "],
  ["status --skip", "status --skip"],
  ["apply -c gpu.y", "apply -c gpu.yaml "],
  ["apply --config=gpu.y", "apply --config=gpu.yaml "],
  ["explain gpu.y", "explain gpu.yaml "],
  ["apply gpu.y", "apply gpu.y"],
  ["switch wo", "switch work "],
  ["apply work pla", "apply work planned "],
  ["apply --timeout wo", "apply --timeout wo"],
  ["policy --manager wo", "policy --manager work "],
];

/** Each shell runs in a terminal of zsh's making. Ctrl-T appends the line to a file, and clears it. */
const SHELLS = {
  "bash --norc": `. ./bash; bind -x '"\\C-t": echo "$READLINE_LINE" >> lines; READLINE_LINE='`,
  "zsh -f": `fpath=($PWD $fpath); autoload compinit; compinit -u -D; keep() { echo "$BUFFER" >> lines; BUFFER= }; zle -N keep; bindkey '^T' keep`,
};
const TYPIST = `zmodload zsh/zpty
zpty shell "$1"
zpty -w shell "$2; echo RE''ADY"
zpty -r shell said '*READY*'
zpty -w shell "$3exit"
zpty -r shell > /dev/null
cat lines && rm lines`;

beforeAll(() => {
  mkdirSync(join(folder, "bin"));
  const status = JSON.stringify({ qubes: [{ name: "planned", status: "not-applied" }] }, null, 2);
  writeFileSync(join(folder, "bin/qvm-gpu"), `#!/bin/sh\necho '${status}'\n`, { mode: 0o755 });
  writeFileSync(join(folder, "bin/qvm-ls"), "#!/bin/sh\necho work\n", { mode: 0o755 });
  writeFileSync(join(folder, "gpu.yaml"), "");
  writeFileSync(join(folder, "bash"), bashCompletion());
  writeFileSync(join(folder, "_qvm-gpu"), zshCompletion());
});

describe.skipIf(lacks("zsh"))("completion", () => {
  test.for(Object.entries(SHELLS))("in %s", async ([shell, setup]) => {
    const keys = COMPLETIONS.map(([typed]) => `qvm-gpu ${typed}\t\x14`).join("");
    const { stdout } = await execa("zsh", ["-fc", TYPIST, "zsh", shell, setup, keys], options);
    expect(stdout.split("\n")).toEqual(COMPLETIONS.map(([, completed]) => `qvm-gpu ${completed}`));
  });
});

test.skipIf(lacks("man"))(
  "man shows every command, flag and example, as they are typed and with no warning",
  async () => {
    const env = { MANWIDTH: "80", LC_ALL: "C.UTF-8" };
    const { stdout, stderr } = await execa("man", ["--warnings=w", "-l", "-"], { input: manPage(), env });
    expect(stderr).toBe("");
    for (const { flags, examples } of COMMANDS) {
      for (const { syntax } of flags) expect(stdout).toContain(syntax.replace(/ <.*/, ""));
      for (const example of examples) expect(stdout).toContain(`$ qvm-gpu ${example}\n`);
    }
  },
);

test.skipIf(lacks("shellcheck"))("shellcheck finds no fault in the shell scripts", async () => {
  const scripts = ["packaging/tarball/install", "packaging/demo/run"];
  expect(await execa("shellcheck", scripts, { reject: false })).toMatchObject({ exitCode: 0, stdout: "" });
});
