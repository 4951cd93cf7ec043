/** What the host tells a guest about the virtual machine that it runs in. */
export type Machine = {
  name: string;
  /** The root volume. An app qube's is a copy of its template's, which the host throws away at shutdown. */
  root: string;
  /** The private volume. It starts as an empty folder. */
  private: string;
  /** The guest's memory, outside both volumes: there while it runs, gone once it has halted. */
  runtime: string;
  class: "TemplateVM" | "StandaloneVM" | "AppVM" | "DispVM";
  virtMode: string;
  /** The version of the kernel that dom0 supplies, or "" for the qube's own. */
  kernel: string;
  memoryMiB: number;
  vcpus: number;
  /** The features "service.NAME", by NAME. */
  services: Record<string, boolean>;
  pci: PciFunction[];
  hasNetvm: boolean;
  rootBytes: number;
  /** The faults of this run that are meant for this qube. Those that are not a guest's are ignored. */
  faults: string[];
  /** 0 is instant, 1 is as long as the real thing takes. */
  timeScale: number;
};

export type PciFunction = {
  /** In dom0, as in 01:00.0. The guest sees another address. */
  address: string;
  /** As in 10de:2684. */
  id: string;
  /** As in 030000. */
  class: string;
};

export type Image = { distribution: string; version: string; minimal: boolean };

/** A boot that fails leaves nothing to halt. Either way, the host waits out `seconds` times its time scale. */
export type Boot = { ok: boolean; consoleLog: string; seconds: number };

/** `command` is a shell command, or "QUBESRPC SERVICE[+ARGUMENT] SOURCE". The user may be "DEFAULT". */
export type Call = { user: string; command: string };
