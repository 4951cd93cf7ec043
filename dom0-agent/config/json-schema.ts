import { configField } from "./keys.ts";

/** For editors. It describes the usual spelling of each value; the reader takes more. */
export function configJsonSchema(): object {
  return { $schema: "http://json-schema.org/draft-07/schema#", title: "qvm-gpu config", ...configField(".").schema };
}
