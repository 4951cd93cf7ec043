import type { Guest } from "../harness/guest.ts";

/** Asks the installed agent to make a goal, as dom0 would. Its frames come to /run/frames as they are sent. */
export async function make({ shell }: Guest, name: string, args: object = {}) {
  const request = JSON.stringify({ v: 1, id: 1, verb: "make", name, args });
  const output = await shell(`echo 'qvm-gpu ${request}' | /etc/qubes-rpc/gpu.Agent | tee /run/frames`);
  const frames = [...output.matchAll(/^qvm-gpu (.*)/gm)].map(([, body = ""]) => JSON.parse(body));
  const progress = frames.flatMap((frame) => frame.progress ?? []);
  return { progress, lines: progress.flatMap(({ lines }) => lines), end: frames.at(-1) };
}
