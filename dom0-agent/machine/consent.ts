/** A yes covers one statement, about one qube and what was asked of it, and the boot or root that it names. */
import { digest } from "../journal/digest.ts";
import type { Patch, QubeHandle } from "./handle.ts";

/** Whether a yes is journalled, so that a resumed run needs no one at the keyboard. */
const OUTLASTS_COMMAND = {
  template: true,
  noRollback: true,
  memory: true,
  inherit: true,
  move: true,
  rescue: true,
  restart: true,
  rollback: true,
  uninstall: true,
  revertUpdate: false,
  shutDown: false,
  remove: false,
};

export interface Question {
  topic: keyof typeof OUTLASTS_COMMAND;
  /** The facts that the statement rests on. A yes covers a later question that has no others. */
  about: string[];
  statement: string;
}

/** Asks once for all that is still open, and throws unless the owner agrees. */
export async function agree(qube: QubeHandle, questions: Question[]): Promise<void> {
  const open = unanswered(qube, questions);
  if (open.length === 0) return;
  if (!qube.context.isPlan) await qube.context.ask(open.map(({ statement }) => statement).join(" "));
  for (const question of open) noteConsent(qube, question);
}

export function unanswered(qube: QubeHandle, questions: Question[]): Question[] {
  return questions.filter(
    ({ topic, about }) =>
      !consentsOn(qube, topic).some((yes) => about.every((fact) => yes.about === null || yes.about.includes(fact))),
  );
}

/** For a yes that is given without a question, by --yes, and for one whose facts we have changed ourselves. */
export function noteConsent(qube: QubeHandle, { topic, about }: Omit<Question, "statement">): void {
  const yes = { topic, about, uuid: qube.uuid, asked: digest(qube.entry.asked) };
  if (OUTLASTS_COMMAND[topic]) qube.remember({ consent: { yeses: [...qube.entry.consent.yeses, yes] } });
  else qube.consentsForThisCommand.push(yes);
}

/** apply starts again what it stops. A yes to that is no yes to another command's shutdown. */
export function stopQuestion(qube: QubeHandle, boots: { qube: string | null; boot: string }[]): Question {
  const names = boots.map((one) => one.qube ?? qube.name).join(" and ");
  const doubt = qube.isBootInDoubt
    ? " qvm-gpu was interrupted while starting it, and cannot tell whether you have started it since."
    : "";
  const statement = qube.context.applying
    ? `${names} is running and will be restarted, so save your work in it.${doubt}`
    : `${names} will be shut down, so save your work there.`;
  return { topic: stopTopic(qube), about: boots.map(({ boot }) => boot), statement };
}

export const agreedBoots = (qube: QubeHandle) => consentsOn(qube, stopTopic(qube)).flatMap(({ about }) => about ?? []);

const stopTopic = ({ context }: QubeHandle) => (context.applying ? "restart" : "shutDown");

function consentsOn({ entry, consentsForThisCommand, uuid }: QubeHandle, topic: Question["topic"]) {
  const onTopic = [...entry.consent.yeses, ...consentsForThisCommand].filter(
    (yes) => yes.topic === topic && yes.uuid === uuid,
  );
  return onTopic.filter(({ asked }) => asked === digest(entry.asked));
}

/** After a failure, a qube that is left running is the owner's again, also to shut down. A yes to its restart is spent. */
export function patchAfterFailure({ boot, entry: { power, consent } }: QubeHandle): Patch {
  return {
    power: power.leaveRunning ? { ourBoot: null, stopping: null, leaveRunning: boot === null } : {},
    consent: { yeses: consent.yeses.filter(({ topic }) => topic !== "restart") },
  };
}
