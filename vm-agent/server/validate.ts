import type { ZodMiniType } from "zod/mini";
import { Failure } from "./failure.ts";

export function validated<Value>(schema: ZodMiniType<Value>, value: unknown): Value {
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;
  const faults = parsed.error.issues.map(({ path, code }) => `${path.join(".") || "the whole"}: ${code}`);
  throw new Failure("bad-request", `The request is not valid (${faults.join(", ")}).`);
}

/** Own keys only, so that "constructor" names nothing. */
export function keyOf<Table extends object>(table: Table, name: string): keyof Table {
  if (Object.hasOwn(table, name)) return name as keyof Table;
  throw new Failure("bad-request", `This agent does not know "${name}".`);
}
