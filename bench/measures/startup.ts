import { alternate } from "../alternate.ts";
import { ratio } from "../figure.ts";
import { openHost, TWO_TEMPLATES } from "../host.ts";
import { installed } from "../installed.ts";
import type { Measure } from "../measure.ts";
import { BARE_NODE, seconds } from "../timed.ts";

export const startup: Measure = async function* (folder, { rounds = 41 }) {
  await using host = await openHost(folder, {});
  await host.qvmGpu("apply", "-c", TWO_TEMPLATES);
  const { qvmGpu, env: login } = installed(folder);
  const env = { ...host.env, ...login };
  const expected = /verified.*verified/s;
  const { node, status, help, json, uncached } = await alternate(rounds, {
    node: () => seconds(BARE_NODE, { env }),
    status: () => seconds([qvmGpu, "status"], { env, expected }),
    help: () => seconds([qvmGpu, "--help"], { env, expected: /^Usage: / }),
    json: () => seconds([qvmGpu, "status", "--json"], { env, expected }),
    uncached: () => seconds([qvmGpu, "status"], { env: { ...env, XDG_RUNTIME_DIR: "" }, expected }),
  });
  yield ratio("qvm-gpu --help, against node -e 0", help, node, { most: 2.5 });
  yield ratio("qvm-gpu status of 2 qubes, likewise", status, node, { most: 2.5 });
  yield ratio("the same with --json", json, node);
  yield ratio("the same without the compile cache", uncached, node);
};
