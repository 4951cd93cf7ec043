import { exists } from "./files.ts";

/** True in a template or a standalone. Any other qube's root is its template's, and is lost at shutdown. */
export function keepsRoot(): boolean {
  return exists("/run/qubes/persistent-full");
}
