import { LEDGER_DIR } from "../../ledger/ledger.ts";
import { removeTree, replaceFile } from "../../system/files.ts";
import { TOOL_PATH } from "../../system/tools.ts";

/** Not under /run, from which nothing may be executed. It is on no PATH but that of one run of apt. */
const FOLDER = `${LEDGER_DIR}/first-install`;

/** A new kernel's first initramfs is made with -c, and so is still made. */
const SKIP_UPDATES = `#!/bin/sh
[ "$*" = -u ] || exec /usr/sbin/update-initramfs "$@"
`;

/**
 * The module's source has a working initramfs made again three times, with nothing new in it: the blacklist of
 * nouveau comes with the driver's libraries, and those have it made once more. `work` gets the options for apt.
 */
export async function withoutInitramfsUpdates(work: (aptOptions: string[]) => Promise<void>): Promise<void> {
  replaceFile(`${FOLDER}/update-initramfs`, SKIP_UPDATES, 0o755);
  try {
    await work([`DPkg::Path=${FOLDER}:${TOOL_PATH}`]);
  } finally {
    removeTree(FOLDER);
  }
}
