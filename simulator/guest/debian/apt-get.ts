import { parseOptions } from "../options.ts";
import { catalogue } from "../packages/catalogue.ts";
import { installed, statusOf } from "../packages/database.ts";
import { awaitLock, holdingLock } from "../packages/lock.ts";
import { isDriverPackage } from "../packages/network.ts";
import { best, type Package } from "../packages/package.ts";
import { type Problem, resolve, upgrades } from "../packages/resolve.ts";
import { complain, type Run, say, unsimulated } from "../run.ts";
import { markWanted } from "./apt-history.ts";
import { listed, update } from "./apt-lists.ts";
import { isHeld } from "./apt-mark.ts";
import { carryOut } from "./apt-transaction.ts";
import { isInterrupted } from "./dpkg-work.ts";

const LOCK = "/var/lib/dpkg/lock-frontend";
const VERBS = ["install", "reinstall", "remove", "purge", "upgrade", "dist-upgrade", "full-upgrade"];

export async function aptGet(run: Run): Promise<number> {
  const options = parseOptions(run.args, ["-o"]);
  const setting = (name: string) =>
    options
      .all("-o")
      .findLast((one) => one.startsWith(`${name}=`))
      ?.slice(name.length + 1);
  const statusFd = Number(setting("APT::Status-Fd"));
  const status = (line: string) => void (statusFd && run.write(statusFd, `${line}\n`));
  const [verb = "", ...names] = options.words;
  if (verb === "update") return update(run, status, setting("Dir::Etc::SourceList"));
  if (verb === "clean") return 0;
  if (!VERBS.includes(verb)) return unsimulated(run, "apt-get");

  const held = (pid: number) => `Could not get lock ${LOCK}. It is held by process ${pid} (apt-get)`;
  const patience = Number(setting("DPkg::Lock::Timeout") ?? 0);
  const isSimulation = options.has("--simulate", "-s");
  const takesLock = !isSimulation && setting("Debug::NoLocking") !== "true";
  const holder =
    takesLock && (await awaitLock(run, patience, (pid) => say(run, `Waiting for cache lock: ${held(pid)}...`)));
  if (holder) {
    const unable = `E: Unable to acquire the dpkg frontend lock (${LOCK}), is another process using it?`;
    return complain(run, 100, ...(patience > 0 ? [] : [`E: ${held(holder)}`]), unable);
  }
  if (takesLock && isInterrupted(run.disk)) {
    return complain(
      run,
      100,
      "E: dpkg was interrupted, you must manually run 'dpkg --configure -a' to correct the problem. ",
    );
  }

  const stopsAfter = isSimulation ? "planning" : options.has("--download-only", "-d") ? "downloading" : undefined;
  return takesLock ? holdingLock(run, "apt-get", transact) : transact();

  async function transact(): Promise<number> {
    say(run, "Reading package lists...", "Building dependency tree...", "Reading state information...");
    await run.pause(1.5);
    const [present, available] = [installed(run.disk), listed(run.system)];
    const isRemoval = verb === "remove" || verb === "purge";
    const without = isRemoval ? names : names.filter((name) => name.endsWith("-")).map((name) => name.slice(0, -1));
    const wanted = isRemoval ? [] : names.filter((name) => !name.endsWith("-"));
    const known = [...available, ...present];
    const absent = [
      ...wanted.filter((name) => !best(known, name)),
      ...without.filter((name) => !isReferredTo(run, name)),
    ];
    if (absent.length > 0) return notFound(run, absent);

    const named = wanted.flatMap((name) => best(known, name) ?? []);
    const isAgain = verb === "reinstall" || options.has("--reinstall");
    const install = verb.endsWith("upgrade")
      ? upgrades(present, available).filter(({ name }) => !isHeld(run.disk, name))
      : named.filter((one) => isAgain || !present.includes(one) || statusOf(run.disk, one) === "iHR");
    for (const { name, version } of named.filter((one) => !install.includes(one))) {
      say(run, `${name} is already the newest version (${version}).`);
    }
    for (const name of without.filter((one) => !present.some((other) => other.name === one))) {
      say(run, `Package '${name}' is not installed, so not removed`);
    }
    if (verb === "install" && !stopsAfter)
      markWanted(
        run.disk,
        named.filter((one) => !install.includes(one)),
      );
    const withRecommends = !options.has("--no-install-recommends");
    const plan = resolve({ present, available, install, without, withRecommends, mayRemoveConflicts: true });
    if ("of" in plan) return unmet(run, plan);
    const clash = run.system.suffers("package-conflict") && plan.add.find(({ name }) => isDriverPackage(name));
    if (clash) return unmet(run, { of: clash, conflictsWith: { ...clash, name: "nvidia-tesla-535-driver" } });
    const mayAct = options.has("-y", "--yes", "--assume-yes");
    if (mayAct && [...plan.add, ...plan.drop].some(({ name }) => isHeld(run.disk, name)))
      return complain(run, 100, "E: Held packages were changed and -y was used without --allow-change-held-packages.");
    return carryOut(run, plan, {
      status,
      named,
      mayAct,
      mayRemove: setting("APT::Get::Remove") !== "false",
      stopsAfter,
    });
  }
}

/** Debian's packages name each other across components, but none names those of NVIDIA's repositories. */
function isReferredTo({ disk, system }: Run, name: string): boolean {
  const isDebians = (one: Package) => !one.repo.startsWith("nvidia") && !one.kernel && !one.headers;
  return [...catalogue(disk).filter(isDebians), ...listed(system), ...installed(disk)].some((one) => one.name === name);
}

function notFound(run: Run, names: string[]): number {
  const errors = names.flatMap((word) => {
    const [name = "", version] = word.split("=");
    if (!isReferredTo(run, name)) {
      const asGlob = name.includes(".") ? [`E: Couldn't find any package by glob '${name}'`] : [];
      return [`E: Unable to locate package ${name}`, ...asGlob];
    }
    say(
      run,
      `Package ${name} is not available, but is referred to by another package.`,
      "This may mean that the package is missing, has been obsoleted, or",
      "is only available from another source\n",
    );
    if (version) return `E: Version '${version}' for '${name}' was not found`;
    return `E: Package '${name}' has no installation candidate`;
  });
  return complain(run, 100, ...errors);
}

function unmet(run: Run, problem: Problem): number {
  const reason =
    "needs" in problem
      ? `Depends: ${problem.needs} but it is not installable`
      : `Conflicts: ${problem.conflictsWith.name}`;
  say(run, "The following packages have unmet dependencies:", ` ${problem.of.name} : ${reason}`);
  return complain(run, 100, "E: Unable to correct problems, you have held broken packages.");
}
