import { giveBackBorrowed } from "../machine/borrowed-size.ts";
import { CLASSES } from "../qubes/classes.ts";
import { autostartOff } from "./phases/autostart.ts";
import { build } from "./phases/build.ts";
import { create } from "./phases/create.ts";
import { devices, devicesAfterBuild } from "./phases/devices.ts";
import { extras, extrasWhileBlocked } from "./phases/extras.ts";
import { finish } from "./phases/finish.ts";
import { install } from "./phases/install.ts";
import { kernel } from "./phases/kernel.ts";
import { move } from "./phases/move.ts";
import { netvm, netvmAfterInstall } from "./phases/netvm.ts";
import { nouveau } from "./phases/nouveau.ts";
import { portsClosed, portsOpened } from "./phases/ports.ts";
import { prefs } from "./phases/prefs.ts";
import { reboot } from "./phases/reboot.ts";
import { repos } from "./phases/repos.ts";
import { start } from "./phases/start.ts";
import { keepUpdate, update } from "./phases/update.ts";
import { verifyOrRemedy } from "./phases/verify-or-remedy.ts";
import { volume } from "./phases/volume.ts";
import { workload } from "./phases/workload.ts";
import { remediesIn } from "./remedies/records.ts";
import type { Phase, QubeRun } from "./run.ts";
import { isUpdating } from "./update.ts";

/** A verified qube that has not run since is left halted. */
const isLookedInto = (run: QubeRun) => !run.guest.isVerifiedAndUntouched;
/** An app qube's root is its template's. */
const ownsRoot = (run: QubeRun) => isLookedInto(run) && CLASSES[run.qube.class].ownsRoot;
const changesDom0 = (run: QubeRun) => !run.qube.entry.asked.skipDom0;
const isMoved = (run: QubeRun) => run.oldTemplate !== undefined;
const isForecast = (run: QubeRun) => ownsRoot(run) && run.qube.context.isPlan === true;
const always = () => true;

const agent: Phase = { name: "agent", changes: ({ guest }) => guest.connect() };
const ownSize: Phase = { name: "prefs", isRare: true, changes: ({ qube }) => giveBackBorrowed(qube) };

/** All that follows preflight, in order, and the qubes that each phase is for. */
export const PHASES: [Phase, (run: QubeRun) => boolean][] = [
  [create, always], //                The qube exists, and its root as we found it is kept.
  [ownSize, always], //               It has nothing left that it borrowed before a crash.
  [portsClosed, changesDom0], //      No qube reaches a port of it that the config does not list.
  [autostartOff, changesDom0], //     It does not start with the host, unless that is known to be safe.
  [netvm, changesDom0], //            It has the network that it is meant to have.
  [move, isMoved], //                 An app qube is on the template that the config names.
  [remediesIn("dom0"), changesDom0], // No remedy is left that has not helped.
  [prefs, always], //                 It is an HVM on its own kernel, with fixed memory.
  [volume, changesDom0], //           Its private volume is large enough.
  [devices, always], //               It has the GPU, unless another qube needs that meanwhile.
  [start, isLookedInto], //           It runs, with borrowed cores if it is new and has a module to compile.
  [agent, isLookedInto], //           Our agent answers, and no earlier job is at work.
  [remediesIn("guest"), ownsRoot], // The same as above, inside it.
  [workload, isForecast], //          For `plan`: what the rest would download and compile is noted.
  [kernel, ownsRoot], //              It has a kernel that boots.
  [update, isUpdating], //            For `update`: Qubes' updater has run in it.
  [repos, ownsRoot], //               The driver's repositories are on.
  [install, ownsRoot], //             The packages are in.
  [build, ownsRoot], //               The module is there for the next kernel.
  [extrasWhileBlocked, ownsRoot], //  If we must stop for the GPU, all else is done first.
  [devicesAfterBuild, isLookedInto], // Now it has the GPU.
  [reboot, isLookedInto], //          It has booted since the install.
  [nouveau, ownsRoot], //             nouveau leaves the GPU alone.
  [extras, isLookedInto], //          The options and the user's steps hold.
  [verifyOrRemedy, isLookedInto], //  The driver is at work on every GPU.
  [keepUpdate, isUpdating], //        The update stays.
  [netvmAfterInstall, changesDom0], // A standalone that is to be offline is cut off.
  [portsOpened, changesDom0], //      Its clients may connect.
  [finish, always], //                It is running or halted, as it was found, and may now start with the host.
];
