import { readLedger, updateLedger } from "../ledger/ledger.ts";
import { hasTexts, putTexts } from "../ledger/put-files.ts";
import { errorCode, overwriteFile, readText } from "../system/files.ts";
import { option, takeOut } from "./option.ts";

const LIVE = "/proc/sys/vm/swappiness";
const FILES = { "/etc/sysctl.d/99-qvm-gpu.conf": "# Added by qvm-gpu.\nvm.swappiness = 0\n" };

export const zeroSwap = option(
  "zeroSwap",
  {
    holds: () => hasTexts(FILES),

    async make() {
      updateLedger(({ swappinessBefore }) => ({ swappinessBefore: swappinessBefore ?? readText(LIVE).trim() }));
      setNow("0");
      await putTexts("zeroSwap", FILES);
    },
  },
  async () => {
    const { swappinessBefore } = readLedger();
    if (swappinessBefore) setNow(swappinessBefore);
    updateLedger(() => ({ swappinessBefore: null }));
    await takeOut("zeroSwap");
  },
);

/** Where /proc/sys is read-only, the setting waits for the next boot. */
function setNow(value: string): void {
  try {
    overwriteFile(LIVE, `${value}\n`);
  } catch (error) {
    if (errorCode(error) !== "EROFS") throw error;
  }
}
