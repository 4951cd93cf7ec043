import type { DeviceSpec } from "./spec.ts";

/** An option that weakens isolation is set only when the config names it. Any value would turn it on. */
export function optionsAsListed(
  { permissive, noStrictReset }: Omit<DeviceSpec, "address">,
  present: Record<string, string>,
): Record<string, string> {
  const options = { ...present };
  for (const [name, on] of Object.entries({ permissive, "no-strict-reset": noStrictReset })) {
    if (on) options[name] ||= "True";
    else if (on === false) delete options[name];
  }
  return options;
}
