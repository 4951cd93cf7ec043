import type { GoalArgs } from "../../protocol/actions.ts";
import type { Engine, Flavour } from "../../protocol/values.ts";
import type { Goal } from "../actions/goal.ts";
import type { Hooks } from "../guard/hooks.ts";
import type { OwnPackage } from "../ledger/ledger.ts";

export type Command = [tool: string, args: string[]];
export type DriverPackages = Omit<GoalArgs<"driver">, "extra">;

/** All that differs between distributions. */
export type Distro = {
  /** That of a 32-bit package ends in its architecture, as the package manager writes it. */
  installedNames(): Promise<string[]>;
  /** Those of the names that no installed package bears or provides. */
  missing(names: string[]): Promise<string[]>;
  install(names: string[]): Promise<void>;
  reinstall(names: string[]): Promise<void>;
  /** It may download meanwhile some of the packages that are to be installed next. */
  upgrade(comingNext: string[]): Promise<void>;
  /** Some of the names that a package outside them needs. None only if all can go. */
  neededByOthers(names: string[]): Promise<string[]>;
  remove(names: string[]): Promise<void>;
  undo: Undo;

  packagesSound: Goal;
  repos: Goal;
  /** NVIDIA's driver repository, where the distribution can use it. */
  driverRepo?: () => Repository;
  containersRepo: Repository;
  /** The packages and their flavour, without headers or the user's extras. */
  driver: Goal<DriverPackages>;
  xorg: Goal;
  lib32: {
    /** The 32-bit packages of the installed driver's libraries, each with how to ask for that very version. */
    libraries(): Promise<Map<string, string>>;
    /** Where the package manager must be told of it. */
    architecture?: {
      isAdded(): Promise<boolean>;
      add(): Promise<void>;
      /** With its last packages, if all are among these and nothing needs them. Tells whether it went. */
      removeWith(spare: string[]): Promise<boolean>;
    };
  };

  buildModule(kernel: string, flavour: Flavour | null): Promise<void>;
  /** The version that a build would give, where a module of an older one can stay behind. */
  sourceVersion?: () => string | undefined;
  /** Where builds run in the background: does one that was cut short or never began. A failure is left to be seen. */
  finishBuild?: (kernel: string) => Promise<void>;
  guardHooks: Hooks;
  hold: Hold;

  boot: {
    grubFolder: string;
    /** Where a line may add to GRUB_CMDLINE_LINUX. */
    grubSettings: string;
    initramfs(kernel: string): string;
    makeInitramfs(kernel: string): Command;
    makeGrubConfig: Command;
    installGrub(): Promise<unknown>;
  };

  packages: {
    headers(kernel: string): string;
    boot: string[];
    desktop: string[];
    engine(engine: Engine): string[];
    gpg: string;
    firmware: RegExp;
  };
};

/** What uninstall needs. */
export type Undo = {
  /** Oldest first. */
  history(): Promise<Transaction[]>;
  /** Those that are there and that the owner has not made theirs, with what was built from them. */
  stillOurs(own: OwnPackage[]): Promise<OwnPackage[]>;
  erase(packages: OwnPackage[]): Promise<void>;
  /** Takes back what the goals for the driver change beside packages. */
  settings(): Promise<void>;
};

/** One run of the package manager. Only an install counts as the agent's. */
export type Transaction = {
  by: "agent" | "release 0.1" | "repair" | "others";
  /** On the command line of an install. */
  named: string[];
  installed: { name: string; isAutomatic: boolean }[];
  upgraded: string[];
  /** The owner marked these as wanted. */
  claimed: string[];
};

export type Hold = {
  /** The driver's installed packages that an update could still move. */
  unheld(): Promise<string[]>;
  add(names: string[]): Promise<void>;
  remove(names: string[]): Promise<void>;
};

/** A third party's repository. Its key is used only if it has this fingerprint. */
export type Repository = {
  key: { url: string; fingerprint: string; path: string };
  /** By path. The one that switches the repository on comes last. */
  files: Record<string, string>;
  /** Whether the qube has it already, by whatever file. */
  isKnown(): boolean;
  /** Called when its files were written. */
  added(): void;
};

/** Through this file NVIDIA's GBM library gets into every X server, and crashes one that has no DRM device. */
export const GBM_PLATFORM = "/usr/share/egl/egl_external_platform.d/15_nvidia_gbm.json";

export const CONTAINERS_URL = "https://nvidia.github.io/libnvidia-container";

export const CONTAINERS_KEY = {
  url: `${CONTAINERS_URL}/gpgkey`,
  fingerprint: "C95B321B61E88C1809C4F759DDCAE044F796ECB0",
};
