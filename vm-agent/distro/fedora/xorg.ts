import type { Goal } from "../../actions/goal.ts";
import { NVIDIA_XORG_CONF } from "../../probes/system.ts";
import { exists, readText, removeFile, replaceFile } from "../../system/files.ts";

const MACROS = "/etc/rpm/macros.qvm-gpu-xorg";

/** rpm takes such a path for another machine's, and never writes it. An empty file under /etc would not mask it. */
const KEEP_OUT = `%_netsharedpath ${NVIDIA_XORG_CONF}\n`;

/** RPM Fusion's file brings a layout of its own, which has none of Qubes' input devices. */
export const xorg: Goal = {
  holds: () => !exists(NVIDIA_XORG_CONF) && readText(MACROS) === KEEP_OUT,

  make() {
    replaceFile(MACROS, KEEP_OUT);
    removeFile(NVIDIA_XORG_CONF);
  },
};
