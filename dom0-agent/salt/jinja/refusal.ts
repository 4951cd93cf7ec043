import type { Reject } from "../../config/problems.ts";

/** A place in a Jinja file. Nothing after a part that cannot be read can be trusted, so `stop` throws at once. */
export interface Place {
  line: number;
  reject: Reject;
  stop(message: string, fix: string): never;
}

export function refuse(place: Place, what: string): never {
  return place.stop(
    `qvm-gpu does not read this part of Jinja: ${what}.`,
    "Write out what it gives. It reads if, elif, else, set, plain values, comparisons and grains['id'].",
  );
}

export function malformed(place: Place, what: string): never {
  return place.stop(`This is not valid Jinja: ${what}.`, "Check the quotes, brackets and tags here.");
}
