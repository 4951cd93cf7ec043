/**
 * The one shell script that may run unconfined, so that a machine without user namespaces can still
 * provision a qube: qvm-gpu's push, word for word, with nothing but the agent's own paths in it.
 */
const PUT_FUNCTION = `put() {
  mkdir -p "$root\${4%/*}"
  draft="$root$4.new"
  head -c "$1" > "$draft"
  [ "$(sha256sum < "$draft")" = "$2  -" ]
  chmod "$3" "$draft"
  sync "$draft"
  mv -f "$draft" "$root$4"
  [ ! -x "$root/usr/sbin/restorecon" ] || "$root/usr/sbin/restorecon" "$4"
}`;
const HEAD = `{
set -e
umask 022
root="\${QVM_GPU_SYSROOT:-}"
dir="$root/usr/lib/qvm-gpu" new="$root/usr/lib/qvm-gpu.new" draft=
trap 'rm -rf "$draft" "$new"' EXIT
${PUT_FUNCTION}
take_runtime() {
  mkdir -p "$dir" "$new/lib"
  major=$(LD_LIBRARY_PATH="$new/lib" OPENSSL_CONF=/dev/null "$new/node" \\
    -p 'process.versions.node.split(".")[0]' < /dev/null) || exit 86
  [ "$major" -ge 20 ] 2> /dev/null || { echo "This is not Node 20 or later." >&2; exit 86; }
  rm -rf "$dir/lib"
  mv -f "$new/lib" "$new/node" "$dir"
}
rm -rf "$root/usr/lib/qvm-gpu/installed" "$new"
`;
/** As release 0.1.0 sends it. */
const RELEASED_HEAD = `{
set -e
umask 022
root="\${QVM_GPU_SYSROOT:-}"
draft=
trap 'rm -f "$draft"' EXIT
${PUT_FUNCTION}
rm -f "$root/usr/lib/qvm-gpu/installed"
`;
const HEADS = [HEAD, RELEASED_HEAD];
const PUT =
  /^(take_runtime|put \d+ [0-9a-f]{64} [0-7]{3} \/(usr\/lib\/qvm-gpu(\.new(\/lib)?)?|etc\/qubes-rpc)\/\w[\w.+-]*)$/;

/** Undefined while the start of a shell's input could still turn out either way. */
export function isPush(input: string): boolean | undefined {
  const head = HEADS.find((one) => input.startsWith(one));
  if (!head) return HEADS.some((one) => one.startsWith(input)) ? undefined : false;
  const rest = input.slice(head.length).split("\n");
  const end = rest.findIndex((line, index) => index === rest.length - 1 || !PUT.test(line));
  const tail = rest.slice(end).join("\n");
  if (tail.startsWith("exit\n}\n")) return true;
  return !tail.includes("\n") || "exit\n}\n".startsWith(tail) ? undefined : false;
}
