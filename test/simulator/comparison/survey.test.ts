/** Holds the simulated guest to what the chain recorded of Qubes' own packages. */
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { hasNamespaces, runningQube } from "../guest/qube.ts";
import { survey, surveyPath } from "./survey.ts";

/** The simulator runs no hook of apt's. */
const NOT_SIMULATED = /^apt 00notify-hook:.*\n/m;

const CLASSES = { template: "TemplateVM", app: "AppVM" };

test.skipIf(!hasNamespaces).for(Object.keys(CLASSES))("a simulated %s shows what a real one does", async (kind) => {
  const qube = await runningQube("debian-13", { class: CLASSES[kind] });
  async function client(args, input) {
    const [user, command] = args.at(-1).split(/:(.*)/);
    const { code, out, err } = await qube.call(command, input, user);
    return { exitCode: code, stdout: out.trimEnd(), stderr: err.trimEnd() };
  }
  const recorded = readFileSync(surveyPath("4.3", kind), "utf8");
  expect((await survey(client, "qube")).replace(NOT_SIMULATED, "")).toBe(recorded.replace(NOT_SIMULATED, ""));
});

test.for(Object.keys(CLASSES))(
  "a real %s of Qubes 4.2 differs only in its release, so one guest serves both",
  (kind) => {
    const [older, newer] = ["4.2", "4.3"].map((release) => readFileSync(surveyPath(release, kind), "utf8"));
    expect(older.replace("release: 4.2", "release: 4.3")).toBe(newer);
  },
);
