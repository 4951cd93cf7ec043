import { readdirSync, statSync } from "node:fs";
import { plainText } from "../boundary/plain-text.ts";
import { sysPath } from "../places.ts";
import { runProgram } from "../program.ts";
import { unlessAbsent } from "../system-error.ts";

export interface Notice {
  title: string;
  body: string;
  isUrgent: boolean;
}

const FIRST_PERSON_UID = 1000;

/** Whether any desktop took it. Before the user has logged in, none does. */
export async function notify(notice: Notice): Promise<boolean> {
  const outputs = await Promise.all(desktops().map((as) => runProgram("notify-send", notifyArguments(notice), as)));
  return outputs.some((output) => output !== undefined);
}

/** The desktop reads the body as markup, and notify-send reads its backslashes as escapes. */
export function notifyArguments({ title, body, isUrgent }: Notice): string[] {
  const inert = plainText(body)
    .replaceAll("&", "&amp;")
    .replaceAll("<", "&lt;")
    .replaceAll(">", "&gt;")
    .replaceAll("\\", "\\\\");
  return ["--app-name=qvm-gpu", `--urgency=${isUrgent ? "critical" : "normal"}`, "--", plainText(title), inert];
}

/** As a service we are root and have no session bus, and a user's bus admits only that user. */
function desktops() {
  if (process.getuid?.() !== 0 || process.env.DBUS_SESSION_BUS_ADDRESS) return [{}];
  const users = sysPath("/run/user");
  const sessions = (unlessAbsent(() => readdirSync(users)) ?? []).flatMap((name) => {
    const path = `${users}/${name}/bus`;
    const bus = statSync(path, { throwIfNoEntry: false });
    if (!bus || bus.uid < FIRST_PERSON_UID) return [];
    return [{ uid: bus.uid, gid: bus.gid, env: { DBUS_SESSION_BUS_ADDRESS: `unix:path=${path}` } }];
  });
  return sessions.length > 0 ? sessions : [{}];
}
