/** Whatever a tool prints, what we send of it fits the protocol. */
import { LIMITS } from "../../protocol/limits.ts";

export function clip(text: string): string {
  return text.slice(0, LIMITS.textLength);
}

export function lastLines(lines: string[], most: number = LIMITS.evidenceLines): string[] {
  return lines
    .filter((line) => line.trim() !== "")
    .slice(-most)
    .map(clip);
}
