/** Puts the agent into a qube that has nothing but a shell and coreutils. */
import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import { AGENT_FILES, AGENT_STAMP } from "../../protocol/installation.ts";
import { LIMITS } from "../../protocol/limits.ts";
import { checkedReplies, Violation } from "../boundary/untrusted.ts";
import { failure } from "../causes/finding.ts";
import { callGuest } from "../qubes/qrexec.ts";
import { brokenCall, timedOut } from "./failures.ts";
import type { PayloadFile } from "./payload.ts";

/**
 * bash reads the whole block before it runs any of it, and no further, so the files can follow on the
 * same stream. Each is checked and synced before it takes its name. The stamp goes first and comes
 * back last: a push that is cut off is repeated whole.
 */
const script = (puts: string[]) => `{
set -e
umask 022
root="\${QVM_GPU_SYSROOT:-}"
draft=
trap 'rm -f "$draft"' EXIT
put() {
  mkdir -p "$root\${4%/*}"
  draft="$root$4.new"
  head -c "$1" > "$draft"
  [ "$(sha256sum < "$draft")" = "$2  -" ]
  chmod "$3" "$draft"
  sync "$draft"
  mv -f "$draft" "$root$4"
  [ ! -x "$root/usr/sbin/restorecon" ] || "$root/usr/sbin/restorecon" "$4"
}
rm -f "$root${AGENT_STAMP}"
${puts.join("\n")}
exit
}
`;

/** Sends `stale`, and records that the qube then has `all`. */
export async function pushAgent(qube: string, stale: PayloadFile[], all: PayloadFile[], ms: number): Promise<void> {
  const stamp = all.map(({ sha256, name }) => `${sha256}  ${name}\n`).join("");
  const puts = [
    ...stale.map(
      ({ name, size, sha256 }) => `put ${size} ${sha256} ${name.endsWith(".cjs") ? 644 : 755} ${AGENT_FILES[name]}`,
    ),
    `put ${stamp.length} ${createHash("sha256").update(stamp).digest("hex")} 644 ${AGENT_STAMP}`,
  ];
  async function* input() {
    yield script(puts);
    for (const { source } of stale) yield* createReadStream(source, { highWaterMark: 1 << 20 });
    yield stamp;
  }

  const call = callGuest(qube, "qubes.VMShell");
  const deadline = AbortSignal.timeout(Math.min(ms, LIMITS.jobMs));
  deadline.addEventListener("abort", call.abort);
  const evidence: string[] = [];
  try {
    // A guest that stops reading shows in its exit code.
    pipeline(input, call.stdin).catch(() => {});
    for await (const _ of checkedReplies(call.untrustedOutput, evidence))
      throw new Violation("a reply that nothing asked for");
    const exitCode = await call.ended;
    if (deadline.aborted) throw timedOut(qube, "take in the agent", ms);
    const isFull = evidence.some((line) => line.includes("No space left on device"));
    if (exitCode !== 0) throw failure(isFull ? "no-space" : "agent-push-failed", { qube, evidence });
  } catch (error) {
    throw brokenCall(qube, error);
  } finally {
    call.abort();
  }
}
