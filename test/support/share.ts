/** A large matrix can run in part: TEST_SHARE is the fraction, and TEST_SEED decides which cases. */
import { createHash } from "node:crypto";

const { TEST_SHARE = "1", TEST_SEED = "0" } = process.env;

/** At least one case, and the same ones for the same seed. */
export function shareOf(cases) {
  const share = Number(TEST_SHARE);
  if (!(share > 0 && share <= 1)) {
    throw new Error(`TEST_SHARE is "${TEST_SHARE}". Give a number above 0 and at most 1, as in 0.25.`);
  }
  return sampleOf(cases, Math.ceil(cases.length * share), TEST_SEED);
}

/** `count` cases in their own order, drawn by their titles. */
export function sampleOf(cases, count, seed) {
  const lot = ({ title }) => createHash("sha256").update(`${seed} ${title}`).digest().readUInt32BE();
  const drawn = new Set(cases.toSorted((one, other) => lot(one) - lot(other)).slice(0, count));
  return cases.filter((one) => drawn.has(one));
}
