import { parseOptions } from "../options.ts";
import { armour, fingerprintsIn, outage, VENDORS } from "../packages/network.ts";
import { complain, type Run, say, unsimulated } from "../run.ts";

const STRANGERS_KEY = "0123456789ABCDEF0123456789ABCDEF01234567";

/** The simulated network has NVIDIA's keys on it, and nothing else. */
export async function curl(run: Run): Promise<number> {
  const options = parseOptions(run.args, ["--max-time", "--proxy", "-x", "--proto"]);
  const [url = ""] = options.words;
  await run.pause(0.5);
  const reason = outage(run.system, options.has("--proxy", "-x"));
  if (reason === "dns") return complain(run, 6, `curl: (6) Could not resolve host: ${url.split("/")[2]}`);
  if (reason) return complain(run, 56, "curl: (56) Proxy CONNECT aborted");
  const vendor = VENDORS.find(({ keyUrl }) => keyUrl === url);
  if (!vendor) return complain(run, 22, "curl: (22) The requested URL returned error: 404");
  run.write(1, armour(run.system.suffers("wrong-key") ? STRANGERS_KEY : vendor.fingerprint));
  return 0;
}

export function gpg(run: Run): number {
  if (!run.args.includes("--show-keys") || !run.args.includes("--with-colons")) return unsimulated(run, "gpg");
  const keys = fingerprintsIn(run.stdin);
  if (keys.length === 0) return complain(run, 2, "gpg: no valid OpenPGP data found.");
  return say(
    run,
    ...keys.flatMap((key) => [
      `pub:-:4096:1:${key.slice(-16)}:1506602241:::-:::scESC::::::23::0:`,
      `fpr:::::::::${key}:`,
    ]),
  );
}
