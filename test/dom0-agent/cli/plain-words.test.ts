/** A user has not read the source, so its private words stay out of the help and of the causes. */
import { expect, test } from "vitest";
import { causes } from "../../../dom0-agent/causes/table.ts";
import { PROGRAMS } from "../../../dom0-agent/causes/unexplained-errors.ts";
import { COMMANDS, CONFIG_FLAG, JSON_FLAG } from "../../../dom0-agent/cli/commands.ts";

const PRIVATE_WORDS = [
  /\b(?:holder|goal|probe|ladder|rung|climb|lead|subject|doubt|verdict|board|spec|job)s?\b(?!-)/i,
  /\b(?:owed|lasting|set aside|full checks|a yes|ours|theirs|for good|at work|in vain|mend(?:s|ed)?)\b/i,
  /\b(?:a|the|its|another|last|this|whole) (?:run|sign|owner)\b/i,
  /\btrial\b(?! boot)/i,
  // But for the name of a console log, as in guest-QUBE.log.
  /\bguests?\b(?!-)/i,
];

const withPrivateWords = (texts) => texts.filter((text) => PRIVATE_WORDS.some((word) => word.test(text)));

test("the help has none of our private words", () => {
  const flags = [CONFIG_FLAG, JSON_FLAG, ...COMMANDS.flatMap((command) => command.flags)];
  const texts = COMMANDS.flatMap(({ summary, description }) => [summary, description]);
  expect(withPrivateWords([...texts, ...flags.map(({ help }) => help)])).toEqual([]);
});

test("no message or fix has one", () => {
  const rows = Object.values(causes).flatMap((row) => [row, ...(row.cases ?? [])]);
  const texts = rows.flatMap(({ message, fix, afterApply = "" }) => [message, fix, afterApply]);
  expect(withPrivateWords([...texts, ...PROGRAMS.map(({ next }) => next)])).toEqual([]);
});
