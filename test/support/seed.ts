import fc from "fast-check";

// `npm run fuzz` runs the same properties for longer, from a new seed that a failure prints.
const fuzzRuns = Number(process.env.FUZZ_RUNS);
fc.configureGlobal(fuzzRuns > 0 ? { numRuns: fuzzRuns } : { numRuns: 200, seed: 2684 });
