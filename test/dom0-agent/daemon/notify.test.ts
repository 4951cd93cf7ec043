import { expect, test } from "vitest";
import { notifyArguments } from "../../../dom0-agent/daemon/notify.ts";

test("no text becomes markup, an escape or an option", () => {
  const notice = { title: "--icon=x\n", body: '<a href="x">&amp;\\074\x1b[31m\u202e', isUrgent: true };
  expect(notifyArguments(notice)).toEqual([
    "--app-name=qvm-gpu",
    "--urgency=critical",
    "--",
    "--icon=x ",
    '&lt;a href="x"&gt;&amp;amp;\\\\074',
  ]);
});
