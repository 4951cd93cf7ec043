/** What Xen gives a qube at its start. */
export interface Hardware {
  /** False for a kernel that dom0 supplies. */
  ownKernel: boolean;
  /** The PCI id of the GPU, if one is assigned. */
  gpu?: string;
  /** Left out, it has all of this machine's cores. */
  vcpus?: number;
}

/** One boot of a guest. */
export interface Boot {
  /** A command line that runs its next argument, "USER:COMMAND", as qrexec would. */
  qrexec: [string, ...string[]];
  halt(): Promise<void>;
}

export type Machine = (hardware: Hardware) => Promise<Boot>;
