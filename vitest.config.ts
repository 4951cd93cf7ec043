import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

const MINUTE = 60_000;

// Node would parse these certificates at each of its thousands of starts, and only the test that runs npm needs them.
process.env.QVM_GPU_TEST_CA_CERTS ??= process.env.NODE_EXTRA_CA_CERTS ?? "";
delete process.env.NODE_EXTRA_CA_CERTS;
// A packaged launcher would leave its compile cache there.
delete process.env.XDG_RUNTIME_DIR;

export default defineConfig({
  test: {
    maxWorkers: "100%",

    projects: [
      {
        test: {
          name: "quick",
          include: ["test/**/*.test.ts"],
          exclude: ["test/real/**", "test/slow/**"],
          setupFiles: ["test/support/seed.ts"],
          testTimeout: 2 * MINUTE,
          hookTimeout: 2 * MINUTE,
        },
      },
      {
        test: {
          name: "slow",
          maxConcurrency: availableParallelism() + 1,
          include: ["test/slow/**/*.test.ts"],
          testTimeout: 10 * MINUTE,
          hookTimeout: 10 * MINUTE,
        },
      },
      {
        test: { name: "real", include: ["test/real/**/*.test.ts"], testTimeout: 60 * MINUTE, hookTimeout: 60 * MINUTE },
      },
    ],
  },
});
