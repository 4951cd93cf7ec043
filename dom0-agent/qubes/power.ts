/** Starting and stopping. Qubes has no reboot: a qube that restarts itself stays halted. */
import { failure } from "../causes/finding.ts";
import { admin, expecting } from "./admin.ts";
import { subscribe } from "./events.ts";
import { readPrefs } from "./prefs.ts";

/** Beside the qube's own boot, a start may have to boot its netvms. */
const START_MARGIN_SECONDS = 300;
const KILL_SECONDS = 120;

/** Returns once qrexec answers. A refusal is a QubesError. */
export async function startQube(qube: string): Promise<void> {
  const seconds = Number((await readPrefs(qube)).qrexec_timeout?.value ?? 60) + START_MARGIN_SECONDS;
  await admin("admin.vm.Start", qube, { seconds });
}

/**
 * Returns once the volumes are committed, which is later than the state "Halted". A qube that
 * outlasts its shutdown_timeout is killed only with `mayKill`.
 */
export async function stopQube(qube: string, { mayKill }: { mayKill: boolean }): Promise<"halted" | "killed"> {
  const seconds = Number((await readPrefs(qube)).shutdown_timeout?.value ?? 60);
  if (await stopsWithin(qube, "admin.vm.Shutdown", seconds)) return "halted";
  if (mayKill && (await stopsWithin(qube, "admin.vm.Kill", KILL_SECONDS))) return "killed";
  throw failure("shutdown-timeout", { qube, message: `Waited ${seconds} s for ${qube} to shut down.` });
}

/**
 * Goes by the event and not by the reply. Once any program's Shutdown+wait has timed out, qubesd
 * never again answers that call, or Kill, for that qube.
 */
async function stopsWithin(qube: string, method: string, seconds: number): Promise<boolean> {
  const over = new AbortController();
  const timer = setTimeout(() => over.abort(), seconds * 1000);
  try {
    const events = await subscribe(qube, over.signal);
    const committed = async () => {
      for await (const { name } of events) if (name === "domain-shutdown") return;
      throw failure("qubesd-down", { message: `qubesd went away while ${qube} was shutting down.` });
    };
    const stopped = committed();
    const asked = admin(method, qube, { signal: over.signal }).then(() => stopped, expecting("QubesVMNotStartedError"));
    await Promise.race([stopped, asked]);
    return true;
  } catch (error) {
    if (over.signal.aborted) return false;
    throw error;
  } finally {
    clearTimeout(timer);
    over.abort();
  }
}
