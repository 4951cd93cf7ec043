/** What the manual tells a reader to type or to open exists. */
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { COMMANDS, CONFIG_FLAG, JSON_FLAG } from "../dom0-agent/cli/commands.ts";
import { parseConfig } from "../dom0-agent/config/load.ts";
import { scripts } from "../package.json";

const pages = [
  "README.md",
  "SECURITY.md",
  ...readdirSync("docs").flatMap((file) => (file.endsWith(".md") ? `docs/${file}` : [])),
];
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

test("the README's config loads", () => {
  const [config] = all(read("README.md"), /```yaml\n([^`]*)```/g);
  expect(parseConfig(config, "README.md")).toMatchObject([{ name: "debian-13-nv", prime: true, containers: "docker" }]);
});
