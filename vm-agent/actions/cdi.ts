import { attempt, perform } from "../jobs/perform.ts";
import { cdiFiles, stalePathsIn } from "../probes/containers.ts";
import { makeFolder } from "../system/files.ts";
import { hasTool, MINUTE } from "../system/tools.ts";

/** The toolkit's own service writes the same file, so the two never describe a GPU twice. */
const CDI_FILE = "/run/cdi/nvidia.yaml";

/**
 * A CDI file names the GPUs and the driver's version, so each qube makes its own at each boot.
 * It lists only the device nodes that exist by then, and CUDA needs /dev/nvidia-uvm.
 */
export const CDI_AT_BOOT = {
  "/etc/systemd/system/qvm-gpu-cdi.service": `[Unit]
Description=Describe this qube's NVIDIA GPUs to container engines
After=systemd-modules-load.service akmods.service
Before=nvidia-cdi-refresh.service

[Service]
Type=oneshot
ExecCondition=/usr/bin/nvidia-smi -L
ExecStartPre=-/usr/bin/nvidia-modprobe -u -c 0
ExecStart=/usr/bin/nvidia-ctk cdi generate --output=${CDI_FILE}
TimeoutStartSec=120
`,
  "/etc/systemd/system/multi-user.target.d/60-qvm-gpu-cdi.conf": "[Unit]\nWants=qvm-gpu-cdi.service\n",
};

export async function regenerateCdi(): Promise<void> {
  const stale = cdiFiles().filter((file) => stalePathsIn(file).length > 0);
  makeFolder("/run/cdi");
  if (hasTool("nvidia-modprobe")) await attempt("nvidia-modprobe", ["-u", "-c", "0"], { deadlineMs: 2 * MINUTE });
  for (const file of stale.length > 0 ? stale : [CDI_FILE]) {
    await perform("nvidia-ctk", ["cdi", "generate", `--output=${file}`], { deadlineMs: 2 * MINUTE });
  }
}
