/** Equal for equal values, in whatever order their keys were written. */
export function digest(value: unknown): string {
  const sorted = JSON.stringify(value, (_, part) =>
    typeof part === "object" && part !== null && !Array.isArray(part)
      ? Object.fromEntries(Object.entries(part).sort(([a], [b]) => (a < b ? -1 : 1)))
      : part,
  );
  // Loaded only here, since that takes 5 ms and `status` never comes here.
  const { createHash } = process.getBuiltinModule("node:crypto");
  return createHash("sha256").update(sorted).digest("hex").slice(0, 16);
}
