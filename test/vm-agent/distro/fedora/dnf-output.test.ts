import { expect, test } from "vitest";
import {
  dnfProgressReader,
  parseTransaction,
  withoutFinishedSteps,
} from "../../../../vm-agent/distro/fedora/dnf-output.ts";
import { hasShared, samples } from "../../samples.ts";

test.skipIf(!hasShared)("dnf 5's real summary gives the number of packages and the driver, and is no progress", () => {
  const [{ text, values }] = samples("packages/dnf5-install-summary");
  expect(parseTransaction(text)).toEqual({ packages: values.packages, driverVersion: values.driver_version });
  expect(text.split("\n").map(dnfProgressReader()).filter(Boolean)).toEqual([]);
});

// As each writes to a pipe: 80 columns, and a line only when a step has ended.
const DNF4 = `Waiting for process with pid 812 to finish.
Installing:
 akmod-nvidia-470xx
                    x86_64 3:470.256.02-9.fc40  rpmfusion-nonfree-updates  40 k
Transaction Summary
Install  3 Packages
Upgrade  1 Package
Downloading Packages:
(1/4): gcc-14.2.1-3.fc40.x86_64.rpm              25 MB/s |  37 MB     00:01    
[MIRROR] make-4.4.1-6.fc40.x86_64.rpm: Status code: 404
Total                                            25 MB/s |  40 MB     00:02     
Running transaction check
Running transaction
  Preparing        :                                                        1/1 
  Installing       : gcc-14.2.1-3.fc40.x86_64                              5/10 
  Running scriptlet: gcc-14.2.1-3.fc40.x86_64                              5/10 
  Obsoleting       : old-1-1.fc40.noarch                                  10/10 
  Verifying        : gcc-14.2.1-3.fc40.x86_64                              1/10 `;
const DNF5 = `Waiting for a lock on the system repository. The following processes are currently accessing it:
 Fedora 43 - x86_64 - Updates           100% |  61.9 KiB/s | 107.3 KiB |  00m02s
Upgrading:
 akmod-nvidia-470xx x86_64 3:470.256.02-9.fc43 rpmfusion-nonfree-updates 92.4 KiB
   replacing akmod-nvidia-470xx x86_64 3:470.239.06-1.fc43 rpmfusion-nonfree 92.4 KiB
Transaction Summary:
 Installing:         3 packages
 Upgrading:          1 package
 Replacing:          1 package
[1/4] gcc-0:15.2.1-5.fc43.x86_64        100% |  25.0 MiB/s |  39.7 MiB |  00m02s
Running transaction
[ 5/10] Installing gcc-0:15.2.1-5.fc43. 100% | 310.2 MiB/s | 111.9 MiB |  00m00s
>>> Running post-install scriptlet: akmods-0:0.6.2-3.fc43.noarch
[10/10] Removing akmod-nvidia-470xx-3:4 100% |   2.0   B/s |   2.0   B |  00m01s`;

test.for([
  ["4", DNF4],
  ["5", DNF5],
])("dnf %s's progress and summary", ([, output]) => {
  expect(output.split("\n").map(dnfProgressReader()).filter(Boolean)).toEqual([
    { stage: "waiting-for-lock", percent: null },
    { stage: "downloading", percent: 25 },
    { stage: "installing", percent: 50 },
    { stage: "installing", percent: 100 },
  ]);
  expect(parseTransaction(output)).toEqual({ packages: 4, driverVersion: "470.256.02" });
});

test("dnf 5's wait for the lock ends when it loads the repositories", () => {
  const lines = ["Waiting for a lock on the system repository.", "Updating and loading repositories:"];
  expect(lines.map(dnfProgressReader()).map(({ stage }) => stage)).toEqual(["waiting-for-lock", "refreshing"]);
});

test("a script's failure is not buried under the steps that follow it", () => {
  const step = "[ 6/900] Upgrading gcc-0:15.2.1-5.fc43. 100% | 310.2 MiB/s | 111.9 MiB |  00m00s\n";
  const [failure, end] = [">>> [RPM] %post(a-1-1.x86_64) scriptlet failed, exit status 1\n", "Transaction failed"];
  expect(withoutFinishedSteps(step + failure + step.repeat(900) + end)).toBe(failure + end);
});

test("a driver that is removed does not come in", () => {
  const output = "Removing:\n akmod-nvidia x86_64 3:580.1-1.fc43 updates 1 KiB\n Removing:  1 package\n";
  expect(parseTransaction(output)).toEqual({ packages: 0, driverVersion: undefined });
});
