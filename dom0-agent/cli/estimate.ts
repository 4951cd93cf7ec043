/** A plan's forecast of how much apply will download and how long it will take. */
import { DOWNLOADS, MEASURED_ON, MEGABITS_PER_SECOND, megabytesOf, secondsFor } from "../driver/cost.ts";
import { sizeInWords, vcpusInWords } from "../workflow/borrow.ts";
import type { Result } from "../workflow/result.ts";

const NOT_COUNTED = ["pending upgrades", "your own packages and steps", "NVIDIA's container toolkit"];

/** Undefined for a qube in which nothing is to be installed. */
export function estimateOf({ ok, changed, workload, boots, borrowed }: Result, slowdown = 1) {
  if (!ok || !changed || !workload) return undefined;
  const seconds = secondsFor({ ...workload, vcpus: borrowed?.vcpus ?? workload.vcpus }, boots, slowdown);
  return { downloadBytes: megabytesOf(workload.downloads) * 1e6, seconds: Math.round(seconds) };
}

/** The qubes share one line, and `slots` of them work side by side. */
export function totalEstimate(results: Result[], slots: number) {
  const alone = results.flatMap((result) => estimateOf(result) ?? []);
  if (alone.length === 0) return undefined;
  const downloadBytes = alone.reduce((sum, one) => sum + one.downloadBytes, 0);
  const inTurn = alone.reduce((sum, one) => sum + one.seconds, 0);
  const slowdown = downloadBytes / Math.max(...alone.map((one) => one.downloadBytes));
  const sideBySide = Math.max(...results.map((result) => estimateOf(result, slowdown)?.seconds ?? 0));
  const seconds = Math.round(Math.min(inTurn, Math.max(sideBySide, inTurn / slots)));
  const assumed = { megabitsPerSecond: MEGABITS_PER_SECOND, sizesFrom: MEASURED_ON, notCounted: NOT_COUNTED };
  return { downloadBytes, seconds, ...assumed };
}
export type Total = ReturnType<typeof totalEstimate>;

/** Each a label and its words. */
export function estimateRows(result: Result): [string, string][] {
  const [{ workload, borrowed }, estimate] = [result, estimateOf(result)];
  if (!workload || !estimate) return [];
  const parts = workload.downloads.map((one) => `${DOWNLOADS[one].what} ${size(DOWNLOADS[one].megabytes * 1e6)}`);
  const build = borrowed
    ? `; it borrows idle cores, so that it builds the module with ${sizeInWords(borrowed)}`
    : `; it builds the module with ${vcpusInWords(workload.vcpus)}`;
  return [
    ["download", `about ${size(estimate.downloadBytes)} (${parts.join(", ")})`],
    ["time", `about ${minutes(estimate.seconds)}${workload.compiles ? build : ""}`],
  ];
}

export function totalInWords({ downloadBytes, seconds }: NonNullable<Total>): string {
  return `In all, apply will download about ${size(downloadBytes)} and take about ${minutes(seconds)} at ${MEGABITS_PER_SECOND} Mbit/s. The sizes are those of ${MEASURED_ON}'s packages, whichever system a qube runs. Not counted: ${NOT_COUNTED.join(", ")}.`;
}

const size = (bytes: number) => (bytes < 1e9 ? `${bytes / 1e6} MB` : `${(bytes / 1e9).toFixed(1)} GB`);

const minutes = (seconds: number) => `${Math.max(2, Math.round(seconds / 60))} minutes`;
