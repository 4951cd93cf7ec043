import { alternate } from "../alternate.ts";
import { ratio } from "../figure.ts";
import { openHost, TWO_TEMPLATES } from "../host.ts";
import type { Measure } from "../measure.ts";
import { BARE_NODE, QVM_GPU, seconds } from "../timed.ts";

export const startup: Measure = async function* (folder, { rounds = 41 }) {
  await using host = await openHost(folder, {});
  await host.qvmGpu("apply", "-c", TWO_TEMPLATES);
  const { env } = host;
  const { node, help, status } = await alternate(rounds, {
    node: () => seconds(BARE_NODE, { env }),
    help: () => seconds([...QVM_GPU, "--help"], { env, expected: /^Usage: / }),
    status: () => seconds([...QVM_GPU, "status"], { env, expected: /verified.*\n.*verified/ }),
  });
  yield ratio("qvm-gpu --help, against node -e 0", help, node, { most: 2.5 });
  yield ratio("qvm-gpu status of 2 qubes, against node -e 0", status, node, { most: 2.5 });
};
