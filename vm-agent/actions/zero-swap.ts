import { readLedger, updateLedger } from "../ledger/ledger.ts";
import { putTexts } from "../ledger/put-files.ts";
import { errorCode, listFolder, overwriteFile, readText } from "../system/files.ts";
import { option, takeOut } from "./option.ts";

const LIVE = "/proc/sys/vm/swappiness";
/** Named to come after 99-sysctl.conf. */
const FILES = { "/etc/sysctl.d/99-zz-qvm-gpu.conf": "# Added by qvm-gpu.\nvm.swappiness = 0\n" };

export const zeroSwap = option(
  "zeroSwap",
  {
    holds: () => valueAtBoot() === "0",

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

/** The last file by name wins. The Salt formula has one of its own, which is as good as ours. */
function valueAtBoot(): string | undefined {
  const files = listFolder("/etc/sysctl.d").filter((file) => file.endsWith(".conf"));
  const settings = files.map((file) => readText(`/etc/sysctl.d/${file}`)).join("\n");
  return [...settings.matchAll(/^[ \t-]*vm[./]swappiness *= *(\d+)/gm)].at(-1)?.[1];
}

/** Where /proc/sys is read-only, the setting waits for the next boot. */
function setNow(value: string): void {
  try {
    overwriteFile(LIVE, `${value}\n`);
  } catch (error) {
    if (errorCode(error) !== "EROFS") throw error;
  }
}
