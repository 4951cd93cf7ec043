import { KERNEL, newQube } from "../../qube.ts";

/** Packages are files in /db that hold their status. apt-get runs /hook first, if there is one. */
export function aptQube(packages = {}, files = {}) {
  const entries = Object.entries(packages).map(([name, status]) => [`/db/${name}`, `${status}\n`]);
  const qube = newQube({ [`/lib/modules/${KERNEL}/build/Makefile`]: "", "/db/bash": "ii\n", ...files });
  for (const [path, status] of entries) qube.write(path, status);
  qube.tool("dpkg-query", 'cd db; for p in *; do read s < "$p"; printf "%s\\tamd64\\t%s\\t1\\t\\n" "$p" "$s"; done');
  qube.tool("dpkg");
  qube.tool(
    "apt-get",
    `while [ "$1" = -y ] || [ "$1" = -o ]; do [ "$1" = -o ] && shift; shift; done
    [ -e hook ] && . ./hook
    verb=$1; shift
    for p; do case $verb:$p in -* | *:-*) ;; remove:* | *-) rm -f "db/\${p%-}" ;; install:*) echo ii > "db/$p" ;; esac; done`,
  );
  return qube;
}
