import type { Cause } from "../cause.ts";

/** A driver that does not suit the card, or whose parts do not suit each other. */
export const driverCauses = {
  "open-module-required": {
    severity: "critical",
    signs: [/requires use of the NVIDIA open kernel modules/],
    explains: ["rm-init-failed"],
    message: "This GPU works only with the open module, and the proprietary one is installed.",
    fix: "Set `driver: open` in the config, then run: qvm-gpu apply QUBE",
  },
  "open-module-unsupported-gpu": {
    severity: "critical",
    signs: [/not supported by open nvidia\.ko/],
    explains: ["rm-init-failed"],
    message: "The open module needs a Turing or later GPU, and this one is older.",
    fix: "Set `driver: proprietary` in the config, then run: qvm-gpu apply QUBE",
  },
  "legacy-gpu": {
    severity: "critical",
    signs: [/supported through the NVIDIA \S{1,12} Legacy drivers/],
    explains: ["rm-init-failed"],
    message: "This branch of the driver has dropped the GPU.",
    fix: "Name the packages of the legacy branch under `packages` in the config, then run: qvm-gpu apply QUBE",
  },
  "driver-too-old": {
    severity: "critical",
    signs: [/is not supported by the NVIDIA \S{1,12} driver release/],
    explains: ["rm-init-failed"],
    message: "The GPU is newer than the driver.",
    fix: "On Debian, set `nvidia_repo: true` in the config, which adds NVIDIA's own repository. Then run: qvm-gpu apply QUBE",
  },
  "gsp-firmware-missing": {
    severity: "critical",
    signs: [/firmware load for nvidia\/[\d.]{1,12}\/gsp\S{0,20} failed/],
    explains: ["rm-init-failed"],
    message: "The GSP firmware of this driver version is missing.",
    fix: "Install it again with: qvm-gpu apply QUBE",
  },
  "driver-library-mismatch": {
    severity: "critical",
    signs: [/Driver\/library version mismatch/, /NVRM: API mismatch/],
    explains: ["driver-not-loaded"],
    message: "The loaded NVIDIA module and the libraries differ in version.",
    fix: "Restart QUBE; if it is an app qube, shut its template down first. If it stays, run: qvm-gpu apply QUBE",
  },
} satisfies Record<string, Cause>;
