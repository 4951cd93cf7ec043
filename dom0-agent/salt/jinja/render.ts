import { MAX_TEXT_BYTES } from "../../config/files.ts";
import { evaluate, type Scope, type Value } from "./evaluate.ts";
import type { Statement } from "./parse.ts";
import { type Place, refuse } from "./refusal.ts";

interface Rendered {
  text: string;
  /** For each line of the text, the line of the file that it came from. */
  origins: number[];
}

const MAX_DEPTH = 32;

export function render(statements: Statement[], scope: Scope): Rendered {
  const origins = [1];
  let text = "";
  let isLineBlank = true;

  function emit(more: string, place: Place): void {
    text += more;
    if (text.length > 2 * MAX_TEXT_BYTES) refuse(place, "a value that is too large once it is written out");
    more.split("\n").forEach((part, index) => {
      if (index > 0) origins.push(place.line + index);
      else if (isLineBlank) origins[origins.length - 1] = place.line;
      isLineBlank = (index > 0 || isLineBlank) && part.trim() === "";
    });
  }

  /** Piece by piece, so that a list that holds itself twice, many times over, meets the limit early. */
  function print(value: Value, place: Place, depth: number): void {
    if (depth > MAX_DEPTH) refuse(place, `a value nested more than ${MAX_DEPTH} deep`);
    if (value.kind === "text") emit(depth > 0 ? JSON.stringify(value.text) : value.text, place);
    else if (value.kind !== "list" && value.kind !== "map") emit("None", place);
    else {
      const parts = value.kind === "map" ? value.entries : value.items.map((item) => ({ key: null, value: item }));
      emit(value.kind === "map" ? "{" : "[", place);
      parts.forEach((part, index) => {
        emit(`${index > 0 ? ", " : ""}${part.key === null ? "" : `${JSON.stringify(part.key)}: `}`, place);
        print(part.value, place, depth + 1);
      });
      emit(value.kind === "map" ? "}" : "]", place);
    }
  }

  function run(body: Statement[]): void {
    for (const statement of body) {
      if (statement.kind === "text") emit(statement.text, statement.place);
      else if (statement.kind === "print") print(evaluate(statement.value, scope), statement.value.place, 0);
      else if (statement.kind === "set") scope.variables.set(statement.name, evaluate(statement.value, scope));
      else
        run(statement.branches.find(({ condition }) => !condition || !evaluate(condition, scope).isFalse)?.body ?? []);
    }
  }

  run(statements);
  return { text, origins };
}
