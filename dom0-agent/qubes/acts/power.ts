/** Starting and stopping. Qubes has no reboot: a qube that restarts itself stays halted. */
import { failure } from "../../causes/finding.ts";
import { hasCause } from "../../causes/findings-of.ts";
import { admin } from "../admin.ts";
import { expecting, QubesError } from "../errors.ts";
import { subscribe } from "../events.ts";
import { bootOf } from "../prefs.ts";
import { confirm, type Target } from "./target.ts";

/** Beside the qube's own boot, a start may have to boot its netvms. */
const START_MARGIN_SECONDS = 300;
const KILL_SECONDS = 120;
const SUBSCRIBE_SECONDS = 120;

/**
 * Returns once qrexec answers. A refusal is a QubesError. False if someone else has just started it: qubesd would
 * report that as our success.
 */
export async function startQube(qube: Target): Promise<boolean> {
  const prefs = await confirm(qube);
  if (bootOf(prefs) !== null) return false;
  await admin("admin.vm.Start", qube.name, {
    seconds: Number(prefs.qrexec_timeout?.value ?? 60) + START_MARGIN_SECONDS,
  });
  return true;
}

/**
 * Ends that very boot, and returns once the volumes are committed, which is later than the state "Halted". A qube
 * that outlasts its shutdown_timeout is killed only with `mayKill`.
 */
export async function stopQube(
  qube: Target,
  boot: string,
  mayKill: boolean,
): Promise<"halted" | "killed" | "ended-already"> {
  const shutdown = await stopWith("admin.vm.Shutdown", qube, boot);
  if (shutdown.outcome !== "late") return shutdown.outcome;
  if (mayKill && (await stopWith("admin.vm.Kill", qube, boot, KILL_SECONDS)).outcome !== "late") return "killed";
  const { name } = qube;
  throw failure("shutdown-timeout", { qube: name, message: `Waited ${shutdown.seconds} s for ${name} to shut down.` });
}

/**
 * Goes by the event and not by the reply. Once any program's Shutdown+wait has timed out, qubesd
 * never again answers that call, or Kill, for that qube.
 */
async function stopWith(method: string, qube: Target, boot: string, limit?: number) {
  const over = new AbortController();
  let seconds = SUBSCRIBE_SECONDS;
  let timer = setTimeout(() => over.abort(), seconds * 1000);
  try {
    const events = await subscribe(qube.name, over.signal);
    const prefs = await confirm(qube);
    if (bootOf(prefs) !== boot) return { outcome: "ended-already" } as const;
    seconds = limit ?? Number(prefs.shutdown_timeout?.value ?? 60);
    clearTimeout(timer);
    timer = setTimeout(() => over.abort(), seconds * 1000);
    const committed = async () => {
      for await (const { name } of events) if (name === "domain-shutdown") return;
      throw failure("qubesd-down", { message: `qubesd went away while ${qube.name} was shutting down.` });
    };
    const stopped = committed();
    const asked = admin(method, qube.name, { signal: over.signal });
    const heard = asked.catch((error) => (mayYetHalt(error) ? undefined : Promise.reject(error)));
    await Promise.race([stopped, heard.then(() => stopped, expecting("QubesVMNotStartedError"))]);
    return { outcome: "halted" } as const;
  } catch (error) {
    if (over.signal.aborted) return { outcome: "late", seconds } as const;
    throw error;
  } finally {
    clearTimeout(timer);
    over.abort();
  }
}

/**
 * libxl gives up after 60 s on a guest that is frozen, or is shutting down already. qubesd then closes the call without
 * an answer, and its later versions call that a timeout. Either way the qube gets the rest of its time.
 */
function mayYetHalt(error: unknown): boolean {
  if (error instanceof QubesError) return error.errorClass === "QubesVMShutdownTimeoutError";
  return hasCause(error, "qubesd-error");
}
