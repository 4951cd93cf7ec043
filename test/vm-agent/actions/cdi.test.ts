import { expect, test } from "vitest";
import { CDI_AT_BOOT } from "../../../vm-agent/actions/cdi.ts";
import { newQube } from "../qube.ts";

test("/dev/nvidia-uvm is made before a CDI file lists the device nodes, now and at each boot", async () => {
  const qube = newQube();
  qube.tool("nvidia-modprobe", "touch uvm");
  qube.tool("nvidia-ctk", "test -e uvm");
  expect(await qube.call().run("regenerateCdi")).toBeNull();
  expect(qube.ran("nvidia-modprobe")).toEqual(["nvidia-modprobe -u -c 0"]);
  expect(CDI_AT_BOOT["/etc/systemd/system/qvm-gpu-cdi.service"]).toMatch(/^ExecStartPre=.*nvidia-modprobe -u -c 0$/m);
});
