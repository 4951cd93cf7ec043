/** The prefs and features that a GPU qube needs. `apply` sets them, and `health` reports their drift. */

import type { Prefs } from "../qubes/prefs.ts";
import type { Spec } from "./spec.ts";

/** akmods may build the module at boot, before qrexec answers. */
const QREXEC_TIMEOUT_SECONDS = 1200;
/** With balancing off a qube has only its `memory`, 400 MiB on a stock one. A module build needs this much. */
const LEAST_MEMORY_MIB = 2000;
const USUAL_MEMORY_MIB = 4000;

export const READ_AT_BOOT = ["vcpus", "memory", "maxmem", "virt_mode", "kernel"];

export const DESKTOP_FEATURES = { "gui-emulated": "1", "no-nomodeset": "1", "service.lightdm": "1" };

/** Only those that differ from `prefs`, in the order in which they are set. */
export function prefsToChange(spec: Spec, prefs: Prefs): Record<string, string> {
  const number = (name: string) => Number(prefs[name]?.value);
  const wanted = {
    label: spec.label,
    vcpus: spec.vcpus,
    memory: wantedMemory(spec, prefs),
    maxmem: 0,
    qrexec_timeout: Math.max(number("qrexec_timeout"), QREXEC_TIMEOUT_SECONDS),
    virt_mode: "hvm",
    kernel: "",
  };
  return Object.fromEntries(
    Object.entries(wanted).flatMap(([name, value]) =>
      value === undefined || String(value) === prefs[name]?.value ? [] : [[name, String(value)]],
    ),
  );
}

/** In MiB. */
export function wantedMemory(spec: Spec, prefs: Prefs): number {
  const present = Number(prefs.memory?.value);
  return spec.memory ?? (present >= LEAST_MEMORY_MIB ? present : USUAL_MEMORY_MIB);
}
