import type { Field } from "../config/fields/field.ts";

export interface Dialogue {
  /** Returns the line that the user typed. An empty one takes the default. */
  ask(question: string): Promise<string>;
  tell(line: string): void;
}

export async function pickOne<Item>(
  dialogue: Dialogue,
  question: string,
  items: [Item, ...Item[]],
  describe: (item: Item) => string,
): Promise<Item> {
  if (items.length === 1) return items[0];
  for (const [index, item] of items.entries()) dialogue.tell(`  ${index + 1}. ${describe(item)}`);
  for (;;) {
    const answer = (await dialogue.ask(`${question} [1]`)) || "1";
    const item = items.find((each, index) => answer === String(index + 1) || answer === describe(each).split(" ")[0]);
    if (item !== undefined) return item;
    dialogue.tell(`Type a number from 1 to ${items.length}.`);
  }
}

/** The config's own reader judges the answer, and then `objection` does. */
export async function askValue<Value>(
  dialogue: Dialogue,
  question: string,
  field: Field<Value>,
  usual: string,
  objection: (value: Value) => string | undefined = () => undefined,
): Promise<Value> {
  const reject = (message: string, fix = "") => void dialogue.tell(`${message} ${fix}`.trim());
  for (;;) {
    const text = (await dialogue.ask(`${question} [${usual}]`)) || usual;
    const value = field.read({ kind: "text", text, reject }, "The answer");
    if (value === undefined) continue;
    const problem = text === usual ? undefined : objection(value);
    if (problem === undefined) return value;
    reject(problem);
  }
}
