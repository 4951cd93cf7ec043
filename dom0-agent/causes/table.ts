import { runCauses } from "./table/run.ts";

/** Every cause that qvm-gpu can name. All advice comes from here or from dom0's own facts, never from a guest. */
export const causes = { ...runCauses };

export type CauseCode = keyof typeof causes;
