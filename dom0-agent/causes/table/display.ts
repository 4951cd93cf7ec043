import type { Cause } from "../cause.ts";

/** Windows and rendering. */
export const displayCauses = {
  "xorg-conf-breaks-gui": {
    severity: "critical",
    patterns: [
      // qubes-gui-agent-linux: gui-agent/vmside.c
      /Xorg exited in the meantime/,
      // Xorg and NVIDIA's X driver (closed source), as users quote them.
      /Compatible NVIDIA X driver not found/,
      /\(EE\) \d{1,2}: \S{0,80}(?:nvidia_drv|libnvidia-|_nvidia\.so)/,
      /\(EE\) no screens found(?<=(?:\) NVIDIA|'nvidia'|nvidia_drv).{0,1000})/,
      /\(EE\) Unknown chipset: NV\w{2,4}(?=.{0,600}no screens found)/,
      /\(EE\) NVIDIA\(G?\d\): Failed to assign any connected display devices/,
    ],
    explains: ["software-rendering", "gui-failed"],
    message:
      "The X server that draws the qube's windows fails. In a GPU qube, the usual reason is that NVIDIA's " +
      "X configuration or libraries got into it.",
    fix:
      "Run qvm-gpu apply QUBE, which takes out the packaged files. An xorg.conf that you or nvidia-xconfig wrote is " +
      "yours to move away: qvm-run --no-gui --pass-io still reaches the qube. To draw on the GPU without " +
      "NVIDIA in that server, set `prime: true` and start programs with nvrun.",
    isInRoot: true,
    afterApply:
      "qvm-gpu has taken out the packaged files. An xorg.conf that you or nvidia-xconfig wrote is yours to remove, from /etc/X11 in the qube.",
  },
  "desktop-in-template": {
    severity: "info",
    message:
      "The app qubes of QUBE do not get its full desktop. They do inherit its feature gui-emulated, so each shows " +
      "a console window as it starts.",
    fix: "Set `full_desktop: true` on the app qubes that are to have it. For any other, run: qvm-features APP gui-emulated ''",
  },
  "software-rendering": {
    severity: "info",
    patterns: [
      // Mesa's names, in the output of glxinfo, vulkaninfo and others as users quote it.
      /(?:renderer|device)(?: string| name)?'? [:=] '?(?:Gallium 0\.4 on )?(?:llvmpipe|softpipe|Software Rasterizer)/,
      /llvmpipe \(LLVM \d(?<!(?:Discarding|Ignoring|Skipping).{0,60})/,
    ],
    // The program was also run with offload, or it lists every device.
    unless: [
      /OpenGL (?:core profile )?vendor(?: string)?: NVIDIA Corporation/,
      /(?:GL_RENDERER|renderer(?: string)?|deviceName) ?[:=] (?:NVIDIA|GeForce|Quadro)/,
    ],
    message: "The program renders on the CPU. That is normal in a qube, unless it was started with nvrun.",
    fix:
      "Set `prime: true` in the config, run qvm-gpu apply QUBE, and start the program with nvrun PROGRAM. That " +
      "sets __NV_PRIME_RENDER_OFFLOAD=1 and __GLX_VENDOR_LIBRARY_NAME=nvidia, which a launcher or a sandbox must " +
      "pass on. If it still renders on the CPU, NVIDIA's GLX library may be missing. Run: qvm-gpu health QUBE",
    isInRoot: true,
    afterApply:
      "A restart has not cured it. Reinstall NVIDIA's GLX library in the qube, or ask for help with the output of: qvm-gpu report QUBE",
  },
} satisfies Record<string, Cause>;
