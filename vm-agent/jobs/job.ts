import { createHash } from "node:crypto";
import type { Server, Socket } from "node:net";
import { frame, frameBody, lines } from "../../protocol/framing.ts";
import { LIMITS } from "../../protocol/limits.ts";
import type { GuestFailure, Progress } from "../../protocol/messages.ts";
import { describeFailure, Failure } from "../server/failure.ts";
import type { Report } from "../server/serve.ts";
import { errorCode } from "../system/files.ts";
import { takeLock } from "./lock.ts";
import { reportingTo } from "./progress.ts";

type Ending = { job: string; failure?: GuestFailure };
/** What a job tells those who follow it. Only root can reach its socket. */
type News = { progress: Partial<Progress> } | Ending;

/**
 * Does the work under the qube's lock. While another job runs, its progress is passed on. If it
 * turns out to be this very request, from an earlier call, its outcome is ours.
 */
export async function runJob(request: object, report: Report, work: () => Promise<void>): Promise<void> {
  const job = createHash("sha256").update(JSON.stringify(request)).digest("hex");
  for (;;) {
    const followers: Socket[] = [];
    const turn = await takeLock((socket) => followers.push(socket.on("error", () => {})));
    if ("lock" in turn) return lead(job, turn.lock, followers, report, work);
    report({ stage: "joining", percent: null });
    const ending = await follow(turn.holder, report);
    if (ending?.job !== job) continue;
    if (ending.failure) throw new Failure(ending.failure.kind, ending.failure.detail, ending.failure.evidence);
    return;
  }
}

async function lead(job: string, lock: Server, followers: Socket[], report: Report, work: () => Promise<void>) {
  const tell = (news: News) => {
    for (const follower of followers) if (follower.writable) follower.write(frame(news));
  };
  try {
    await reportingTo((progress) => {
      report(progress);
      tell({ progress });
    }, work);
    tell({ job });
  } catch (error) {
    tell({ job, failure: describeFailure(error) });
    throw error;
  } finally {
    lock.close();
    for (const follower of followers) follower.end();
  }
}

/** Undefined if the holder died. */
async function follow(holder: Socket, report: Report): Promise<Ending | undefined> {
  try {
    for await (const line of lines(holder, LIMITS.requestBytes)) {
      const news: News = JSON.parse(String(frameBody(line)));
      if ("job" in news) return news;
      report(news.progress);
    }
  } catch (error) {
    if (errorCode(error) !== "ECONNRESET") throw error;
  }
  return undefined;
}
