/**
 * Builds dist/. Nothing is minified, and the libraries that dom0 loads on demand stay in files of
 * their own, so that a reader can tell our code from theirs.
 */
import { cpSync, existsSync, readdirSync, rmSync } from "node:fs";
import { type BuildOptions, build, type Plugin } from "esbuild";

const LIBRARIES = ["commander", "execa", "pino", "yaml"];

const common: BuildOptions = {
  bundle: true,
  platform: "node",
  target: "node20",
  format: "cjs",
  charset: "utf8",
  preserveSymlinks: true,
  logLevel: "warning",
  define: { "import.meta.dirname": "__dirname" },
};

const librariesApart: Plugin = {
  name: "libraries-apart",
  setup({ onResolve }) {
    onResolve({ filter: new RegExp(`^(${LIBRARIES.join("|")})$`) }, ({ path }) => ({
      path: `./vendor/${path}.cjs`,
      external: true,
    }));
  },
};

const command = { banner: { js: "#!/usr/bin/env node" } };

const simulatorPrograms = existsSync("simulator/bin") ? readdirSync("simulator/bin") : [];

const bundles: (BuildOptions & { entryPoints: [string] })[] = [
  {
    ...command,
    entryPoints: ["dom0-agent/cli/main.ts"],
    outfile: "dist/qvm-gpu.cjs",
    plugins: [librariesApart],
    supported: { "dynamic-import": false },
  },
  { entryPoints: ["vm-agent/agent.ts"], outfile: "dist/guest/agent.cjs" },
  { entryPoints: ["vm-agent/health.ts"], outfile: "dist/guest/health.cjs" },
  ...simulatorPrograms.map((file) => ({
    ...command,
    entryPoints: [`simulator/bin/${file}`] as [string],
    outfile: `dist/sim/${file.replace(/\.ts$/, ".cjs")}`,
    mainFields: ["module", "main"],
  })),
];

rmSync("dist", { recursive: true, force: true });
await Promise.all([
  ...bundles.filter(({ entryPoints }) => existsSync(entryPoints[0])).map((one) => build({ ...common, ...one })),
  ...LIBRARIES.map((name) => build({ ...common, entryPoints: [name], outfile: `dist/vendor/${name}.cjs` })),
]);
cpSync("rpc-policy/services", "dist/guest", { recursive: true });
