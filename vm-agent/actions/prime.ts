import { hasTexts, putTexts } from "../ledger/put-files.ts";
import { OFFLOAD_VARIABLES } from "../probes/glxinfo.ts";
import { option } from "./option.ts";

const exported = Object.entries(OFFLOAD_VARIABLES).map(([name, value]) => `export ${name}=${value}`);

/** In /usr/bin, since app qubes inherit neither /usr/local nor /home. */
const FILES = {
  "/usr/bin/nvrun": `#!/bin/sh
# Runs a program on the NVIDIA GPU. Installed by qvm-gpu.
if [ $# -eq 0 ]; then
  echo "usage: nvrun PROGRAM [ARGUMENT...]" >&2
  exit 2
fi
# Qubes sets these to force software rendering.
unset LIBGL_ALWAYS_SOFTWARE GSK_RENDERER GDK_DISABLE GDK_DEBUG
${exported.join("\n")}
exec "$@"
`,
};

export const prime = option("prime", {
  holds: () => hasTexts(FILES),
  make: () => putTexts("prime", FILES, 0o755),
});
