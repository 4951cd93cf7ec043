/** Puts the agent into a qube that has nothing but a shell and coreutils. */
import { pipeline } from "node:stream/promises";
import { AGENT_DIR, AGENT_STAMP } from "../../protocol/installation.ts";
import { LIMITS } from "../../protocol/limits.ts";
import { checkedReplies, Violation } from "../boundary/untrusted.ts";
import { failure } from "../causes/finding.ts";
import { callGuest } from "../qubes/qrexec.ts";
import { brokenCall, timedOut } from "./failures.ts";
import { NEW_RUNTIME, type PayloadFile, sha256Of, sumsOf } from "./payload.ts";

const CANNOT_RUN = 86;

/**
 * bash reads the whole block before it runs any of it, and no further, so the files can follow on the
 * same stream. Each is checked and synced before it takes its name. The stamp goes first and comes
 * back last: a push that is cut off is repeated whole. A new Node replaces the old one, with all
 * its libraries, only once it has run there.
 */
const script = (puts: string[]) => `{
set -e
umask 022
root="\${QVM_GPU_SYSROOT:-}"
dir="$root${AGENT_DIR}" new="$root${NEW_RUNTIME}" draft=
trap 'rm -rf "$draft" "$new"' EXIT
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
take_runtime() {
  mkdir -p "$dir" "$new/lib"
  major=$(LD_LIBRARY_PATH="$new/lib" OPENSSL_CONF=/dev/null "$new/node" \\
    -p 'process.versions.node.split(".")[0]' < /dev/null) || exit ${CANNOT_RUN}
  [ "$major" -ge 20 ] 2> /dev/null || { echo "This is not Node 20 or later." >&2; exit ${CANNOT_RUN}; }
  rm -rf "$dir/lib"
  mv -f "$new/lib" "$new/node" "$dir"
}
rm -rf "$root${AGENT_STAMP}" "$new"
${puts.join("\n")}
exit
}
`;

/** Sends `stale`, and records that the qube then has `all`. */
export async function pushAgent(qube: string, stale: PayloadFile[], all: PayloadFile[], ms: number): Promise<void> {
  const stamp = sumsOf(all);
  const puts = [...stale.flatMap(commandsFor), `put ${stamp.length} ${sha256Of(stamp)} 644 ${AGENT_STAMP}`];
  async function* input() {
    yield script(puts);
    for (const { content } of stale.flatMap(({ parts }) => parts)) yield* content();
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
    if (exitCode === CANNOT_RUN) throw failure("runtime-unusable", { qube, evidence });
    const isFull = evidence.some((line) => line.includes("No space left on device"));
    if (exitCode !== 0) throw failure(isFull ? "no-space" : "agent-push-failed", { qube, evidence });
  } catch (error) {
    throw brokenCall(qube, error);
  } finally {
    call.abort();
  }
}

function commandsFor({ name, parts }: PayloadFile): string[] {
  const puts = parts.map(({ size, sha256, mode, target }) => `put ${size} ${sha256} ${mode} ${target}`);
  return name === "node" ? [...puts, "take_runtime"] : puts;
}
