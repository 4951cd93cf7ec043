import { existsSync } from "node:fs";
import { Failure, failure } from "../../causes/finding.ts";
import { flag } from "../../config/fields/scalars.ts";
import { configPath } from "../../config/path.ts";
import { checkHost } from "../../host/checks.ts";
import { readHostWithVersions } from "../../host/facts.ts";
import { firstConfig } from "../../init/first-config.ts";
import { spareGpus } from "../../init/gpus.ts";
import { interview, type Survey } from "../../init/interview.ts";
import { askValue, type Dialogue } from "../../init/questions.ts";
import { configExists, saveConfig } from "../../init/save.ts";
import { freeBytesBeside } from "../../init/sizes.ts";
import { supportedTemplates } from "../../init/templates.ts";
import { useNamed } from "../../init/uses.ts";
import { listQubes } from "../../qubes/list.ts";
import { availableDevices } from "../../qubes/pci.ts";
import { ask, canAsk } from "../ask.ts";
import type { Flags, Run } from "../command.ts";
import { renderFindings } from "../findings.ts";
import { widthOf, wrap } from "../style.ts";

const TAKE_DEFAULTS: Dialogue = { ask: async () => "", tell() {} };
const TERMINAL: Dialogue = {
  ask,
  tell: (line) =>
    process.stderr.write(`${line.startsWith(" ") ? line : wrap(line, widthOf(process.stderr)).join("\n")}\n`),
};

export const run: Run = async (_, flags) => {
  const use = flags.for === undefined ? undefined : useNamed(flags.for);
  const path = configPath(flags.config);
  const dialogue = flags.yes || !canAsk() ? TAKE_DEFAULTS : TERMINAL;
  const mayOverwrite = await askToOverwrite(path, flags, dialogue);
  const survey = await surveyHost();
  if (!flags.yes && !canAsk()) {
    const fix = "Run it in a terminal, or take every default with: qvm-gpu init --yes";
    throw failure("needs-consent", { message: "init has questions, and no terminal to ask them in.", fix });
  }

  const answers = await interview(survey, dialogue, use);
  const { app: qube, gpu, appSize } = answers;
  const findings = checkHost(survey.host, { qube, addresses: gpu.functions, ...appSize });
  if (findings.some(({ severity }) => severity === "critical")) throw new Failure(findings);
  const config = firstConfig(answers);
  saveConfig(path, config, mayOverwrite);

  const option = flags.config === undefined ? "" : ` -c ${shellWord(path)}`;
  const next = [
    ...(findings.some(({ code }) => code === "gpu-not-hidden")
      ? [`Hide the card:        qvm-gpu hide${option}`, `Restart, and then:    qvm-gpu hide${option}`]
      : []),
    `See what it will do:  qvm-gpu plan${option}`,
    `Make the qubes:       qvm-gpu apply${option}`,
  ].join("\n");
  const text = [`Wrote ${path}:`, config.trimEnd(), renderFindings(findings), next].filter(Boolean).join("\n\n");
  return { exitCode: 0, json: { path, config, findings }, text };
};

/** The default answer is no, so --yes alone never overwrites. */
async function askToOverwrite(path: string, { force }: Flags, dialogue: Dialogue): Promise<boolean> {
  if (force || !existsSync(path)) return force === true;
  if (await askValue(dialogue, `${path} exists already. Overwrite it?`, flag, "no")) return true;
  throw configExists(path);
}

async function surveyHost(): Promise<Survey> {
  const [qubes, devices, host] = await Promise.all([listQubes(), availableDevices(), readHostWithVersions()]);
  const takenNames = qubes.map(({ name }) => name);
  return {
    host,
    gpus: spareGpus(devices, host),
    templates: await supportedTemplates(qubes),
    takenNames,
    freeBytesBeside,
  };
}

function shellWord(text: string): string {
  return /^[\w./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}
