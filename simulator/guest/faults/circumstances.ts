import type { Fault } from "./fault.ts";

const ofCard = (does: string): Fault => ({ does, isOfCard: true });

export const CIRCUMSTANCES: Record<string, Fault> = {
  "fallen-off-bus": ofCard("The kernel logs Xid 79, and nvidia-smi has lost the GPU."),
  "rm-init-failed": ofCard("The module loads but cannot start the card."),
  "bar-unassigned": ofCard("The card's memory window has no address."),
  "secure-boot-rejected": ofCard("The kernel refuses the module's signature."),
  "legacy-gpu": ofCard("The driver says that only a legacy branch supports the card."),
  "driver-too-old": ofCard("The driver does not know the card."),
  "xid-errors": ofCard("The kernel logs an application's Xid 31. The GPU works."),
  "software-rendering": { does: "glxinfo shows llvmpipe under PRIME offload too." },
  "cuda-too-new": { does: "docker run and podman run need a newer CUDA than the driver has." },
  "no-space": { does: "The root volume is full, however much it grows." },
  "repo-unreachable": { does: "No mirror can be reached, directly or through the update proxy." },
  "repo-key-rejected": { does: "apt and dnf accept no repository's signature." },
  "wrong-key": { does: "NVIDIA's servers hand out a key that is not the pinned one." },
  "package-not-found": { does: "The mirrors have no NVIDIA packages." },
  "package-conflict": { does: "NVIDIA's packages conflict with a driver from another source." },
  "dpkg-killed-in-build": { does: "dpkg is killed in the first module build, which goes on without it." },
  "package-lock": { does: "Another package manager holds the lock, and never lets go." },
  "package-lock-brief": { does: "Qubes' updater holds the package lock for two minutes after each boot." },
};
