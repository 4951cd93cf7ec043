import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { OPTIONS } from "../../../dom0-agent/config/options.ts";

test.each(Object.values(OPTIONS))(
  "$key has its row in the page on the config and in the one on the guest",
  ({ key }) => {
    for (const page of ["docs/config.md", "docs/guest.md"]) expect(readFileSync(page, "utf8")).toContain(`| \`${key}`);
  },
);
