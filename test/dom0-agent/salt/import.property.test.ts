import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { importSalt } from "../../../dom0-agent/salt/import.ts";
import { damaged } from "../config/damaged.ts";
import { findingsOf, folderWith, specsOf } from "../config/support.ts";
import { PILLAR } from "./support.ts";

const TOP = "base:\n  'l*[a-c]':\n    - match: glob\n    - nvidia_driver.prime\n  new: [nvidia_driver]\n";
const MAP = "{% set prefs = {'standalone_name': 'a', 'template_name': 'b'} %}\n{% set devices = ['01:00.0'] %}";

test.each([
  ["pillar", damaged(PILLAR), fc.constant(TOP)],
  ["map.jinja", damaged(MAP), fc.constant(TOP)],
  ["top file", fc.constant(PILLAR), damaged(TOP)],
])("a damaged %s gives a config that loads, or errors, in words that a terminal can show", (_, files, tops) => {
  const folder = folderWith({});
  const [path, topPath] = [join(folder, "p.sls"), join(folder, "top.sls")];
  fc.assert(
    fc.property(files, tops, (file, top) => {
      writeFileSync(path, file);
      writeFileSync(topPath, top);
      let result;
      const findings = findingsOf(() => {
        result = importSalt(path, topPath);
      });
      expect((result ? specsOf(result.config) : findings).length).toBeGreaterThan(0);
      for (const line of result?.notes ?? findings.map(({ message }) => message)) expect(line).toMatch(/^\P{C}+$/u);
    }),
  );
});
