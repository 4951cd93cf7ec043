/** What the manual tells a reader to type or to open exists. */
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { expect, test } from "vitest";
import { COMMANDS, CONFIG_FLAG, JSON_FLAG } from "../dom0-agent/cli/commands.ts";
import { parseConfig } from "../dom0-agent/config/load.ts";
import { scripts } from "../package.json";
import { MANUAL, storiesOf } from "./support/manual.ts";

const pages = [...MANUAL, "SECURITY.md", ...readdirSync("docs/development").map((file) => `docs/development/${file}`)];
const read = (page) => readFileSync(page, "utf8");
const all = (text, pattern) => [...text.matchAll(pattern)].map(([, match]) => match);
const code = (page) =>
  all(read(page), /```sh\n([^`]*)```/g)
    .concat(all(read(page), /(?<!`)`([^`\n]+)`/g))
    .join("\n");
const anchors = (page) =>
  all(read(page), /^#+ (.*)$/gm).map((title) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

test.each(pages)("%s links to what is there", (page) => {
  const broken = all(read(page), /\]\((?!https?:)([^)]+)\)/g).filter((link) => {
    const [file, anchor] = link.split("#");
    const target = file ? join(dirname(page), file) : page;
    return !existsSync(target) || (anchor && !anchors(target).includes(anchor));
  });
  const paths = all(
    code(page),
    /^((?:dom0-agent|vm-agent|protocol|rpc-policy|simulator|scripts|bench|fleet|test)\/[\w./-]*)$/gm,
  );
  expect([...broken, ...paths.filter((path) => !existsSync(path))]).toEqual([]);
});

test.each(pages)("%s names only commands, flags and scripts that exist", (page) => {
  const unknown = all(code(page), /(?:^|-- |sudo )qvm-gpu ([a-z][^#|>\n]*)/gm).filter((line) => {
    const command = COMMANDS.find(({ name }) => name === line.split(" ")[0]);
    const flags = [...(command?.flags ?? []), CONFIG_FLAG, JSON_FLAG].flatMap(({ syntax }) => syntax.split(/,? /));
    return !command || all(line, / (--?[a-z][\w-]*)/g).some((flag) => flag !== "--help" && !flags.includes(flag));
  });
  const runs = all(code(page), /npm run (?:--silent )?([\w:]+)/g).filter((script) => !(script in scripts));
  expect([...unknown, ...runs]).toEqual([]);
});

test.each(MANUAL)("each command in the blocks of %s is one that test/slow/manual runs or leaves out", (page) => {
  expect(() => storiesOf(page)).not.toThrow();
});

test("each whole config in the manual loads", () => {
  const configs = MANUAL.flatMap((page) => all(read(page), /```yaml\n(version: 1\n[^`]*)```/g));
  expect(configs).not.toEqual([]);
  for (const config of configs) expect(parseConfig(config, "examples/any.yaml"), config).not.toEqual([]);
});

test("the README fits on two screens", () => {
  const lines = read("README.md").trimEnd().split("\n");
  expect(lines.length).toBeLessThanOrEqual(80);
  expect(lines.filter((line) => line.length > 120)).toEqual([]);
});

test("the index leads to every page of the manual", () => {
  const linked = all(read("docs/README.md"), /\]\(([^)#]+)/g);
  expect(MANUAL.filter((page) => !["README.md", ...linked].includes(basename(page)))).toEqual([]);
});

test("only the README and proven.md tell the reader what has not been tested", () => {
  const remark =
    /\breal (?:Qubes|GPU|card)\b|\b(?:run|ran|tested|installed)\b[^.]{0,30} on (?:a Qubes host|real hardware)|\b(?:has|have|was|were) never (?:been )?(?:run|started|tested|resolved)|\b(?:is|are) tested\b/i;
  const remarking = MANUAL.filter((page) => remark.test(read(page).replace(/\s+/g, " ")));
  expect(remarking).toEqual(["README.md", "docs/proven.md"]);
});
