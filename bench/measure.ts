import type { Figure } from "./figure.ts";

export interface Options {
  rounds?: number;
  small: boolean;
  allShapes: boolean;
  qubesd?: string;
  qubesAnsible?: string;
  adminClient?: string;
}

/** Works in an empty folder of its own. Throws if what it timed did not do the work. */
export type Measure = (folder: string, options: Options) => AsyncGenerator<Figure>;
