import { openGuest } from "../../test/real/harness/guest.ts";
import { COMPILE_OFF } from "../../test/real/harness/states.ts";
import { fullTemplate } from "../../test/real/harness/templates.ts";
import { alternate } from "../alternate.ts";
import { median, ratio } from "../figure.ts";
import type { Measure } from "../measure.ts";

const TEMPLATE = "debian-13-xfce";
const OUR_LIST = "/etc/apt/sources.list.d/qvm-gpu.list";

/** The agent looks in /usr/sbin first. Each call leaves its command line, and the times at which it began and ended. */
const RECORD_APT = `cat >/usr/sbin/apt-get <<'END'
#!/bin/bash
echo "apt-get $(printf '%q ' "$@") 3>/dev/null" >>/var/tmp/apt-commands
start=$EPOCHREALTIME
/usr/bin/apt-get "$@"
code=$?
echo "$start $EPOCHREALTIME" >>/var/tmp/apt-times
exit $code
END
chmod +x /usr/sbin/apt-get`;

const SECONDS_IN_APT = "awk '{ sum += $2 - $1 } END { print sum }' /var/tmp/apt-times";
const INSTALLED = "dpkg-query --show | sha256sum; dkms status | grep installed";

export const install: Measure = async function* (_folder, { rounds = 3 }) {
  const what = "apply on a real Debian 13, against bare apt";
  if (process.getuid?.() !== 0) return yield { what, skipped: "it needs root: see docs/development/real-guest.md" };
  const template = await fullTemplate(13);
  const prepare = [COMPILE_OFF, RECORD_APT];
  const outsideApt = { ours: [] as number[], bare: [] as number[] };
  let [script, installed] = ["", ""];

  async function ours() {
    const guest = await openGuest(template, { prepare });
    try {
      const keys = { source: TEMPLATE, cuda: "runtime", devices: [] };
      const { failed, stdout, stderr, durationMs } = await guest.qvmGpu(["apply", "--yes"], keys);
      if (failed) throw new Error(`apply failed:\n${stdout}\n${stderr}`);
      script = await guest.shell(
        `echo "cat >${OUR_LIST} <<'END'"; cat ${OUR_LIST}; echo END; cat /var/tmp/apt-commands`,
      );
      installed = await guest.shell(INSTALLED);
      outsideApt.ours.push(durationMs / 1000 - Number(await guest.shell(SECONDS_IN_APT)));
      return durationMs / 1000;
    } finally {
      await guest.close();
    }
  }

  async function bare() {
    const guest = await openGuest(template, { qube: TEMPLATE, prepare });
    try {
      await guest.admin("admin.vm.property.Set+virt_mode", "hvm");
      await guest.admin("admin.vm.property.Set+kernel", "");
      const start = performance.now();
      await guest.admin("admin.vm.Start");
      await guest.shell(`export LC_ALL=C\n${script}`);
      await guest.admin("admin.vm.Shutdown+wait");
      const seconds = (performance.now() - start) / 1000;
      if ((await guest.shell(INSTALLED)) !== installed) throw new Error("The bare script installed something else.");
      outsideApt.bare.push(seconds - Number(await guest.shell(SECONDS_IN_APT)));
      return seconds;
    } finally {
      await guest.close();
    }
  }

  const times = await alternate(rounds, { ours, bare });
  yield ratio(what, times.ours, times.bare, { most: 1.05 });
  // apt's own time varies from run to run by more than we add.
  const added = median(outsideApt.ours) - median(outsideApt.bare);
  yield { what: "what apply adds outside apt, the push included", value: added, unit: "s" };
};
