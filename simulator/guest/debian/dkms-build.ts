import { BUILD_SECONDS, buildError } from "../kernel/compiler.ts";
import type { Module } from "../kernel/module-files.ts";
import { complain, type Run, say } from "../run.ts";
import { wording } from "./wording.ts";

const SOURCE_FILES = 40;
const LINK_SECONDS = 1;
const FAILS_AT_FILE = 7;

export const treeOf = ({ name, version }: Module) => `/var/lib/dkms/${name}/${version}`;

/** False if it fails. Then the reason is only in make.log. */
export function compile(run: Run, module: Module, kernel: string): Promise<boolean> {
  const { disk, system } = run;
  const build = `${treeOf(module)}/build`;
  const command = `env NV_VERBOSE=1 make -j${system.machine.vcpus} modules KERNEL_UNAME=${kernel}`;
  const error = buildError(system, module, kernel, build);
  // Nobody can watch a build that takes no time.
  const files = system.machine.timeScale > 0 ? [...Array(SOURCE_FILES).keys()] : [];
  return system.asProcess("dkms", ["/bin/bash", "/usr/sbin/dkms", "build"], async () => {
    disk.remove(build);
    for (const file of files) disk.write(`${build}/nvidia/nv-${file}.c`, "");
    run.write(1, `\n${wording(disk).building}`);
    for (const file of error ? files.slice(0, FAILS_AT_FILE) : files) {
      await run.pause(BUILD_SECONDS / SOURCE_FILES);
      disk.write(`${build}/nvidia/nv-${file}.o`, "");
      run.write(1, ".");
    }
    if (!error) {
      await run.pause(LINK_SECONDS);
      disk.remove(build);
      say(run, wording(disk).built);
      return true;
    }
    const heading = `DKMS (dkms-3.2.2) make.log for ${module.name}/${module.version} for kernel ${kernel} (x86_64)`;
    disk.write(
      `${build}/make.log`,
      `${heading}\n\nBuilding module(s)\n# command: ${command}\n${error}\n\n# exit code: 2\n`,
    );
    say(run, "(bad exit status: 2)", "Failed command:", command);
    complain(
      run,
      10,
      "",
      `Error! Bad return status for module build on kernel: ${kernel} (x86_64)`,
      `Consult ${build}/make.log for more information.`,
    );
    return false;
  });
}
