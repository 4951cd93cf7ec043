/**
 * Nothing is minified, and the libraries that dom0 loads on demand stay in files of their own, so that
 * a reader can tell our code from theirs.
 */
import { cpSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type BuildOptions, build, type Plugin } from "esbuild";
import { LIBRARY_LICENCES, libraryLicences } from "./licences.ts";

const LIBRARIES = ["commander", "execa", "pino", "yaml"];

const common = {
  bundle: true,
  platform: "node",
  target: "node20",
  format: "cjs",
  // One other character would make V8 decode the file and hold it at twice the size. A regex needs its own escapes.
  charset: "ascii",
  preserveSymlinks: true,
  metafile: true,
  logLevel: "warning",
  define: { "import.meta.dirname": "__dirname" },
} satisfies BuildOptions;

const command = { banner: { js: "#!/usr/bin/env node" } };

const librariesApart: Plugin = {
  name: "libraries-apart",
  setup({ onResolve }) {
    onResolve({ filter: new RegExp(`^(${LIBRARIES.join("|")})$`) }, ({ path }) => ({
      path: `./vendor/${path}.cjs`,
      external: true,
    }));
  },
};

export async function bundle(folder: string): Promise<void> {
  const one = (entry: string, file: string, options: Omit<BuildOptions, "metafile"> = {}) =>
    build({ ...common, ...options, entryPoints: [entry], outfile: join(folder, file) });
  const built = await Promise.all([
    one("dom0-agent/cli/main.ts", "qvm-gpu.cjs", {
      ...command,
      plugins: [librariesApart],
      supported: { "dynamic-import": false },
    }),
    one("vm-agent/agent.ts", "guest/agent.cjs"),
    one("vm-agent/health.ts", "guest/health.cjs"),
    ...LIBRARIES.map((name) => one(name, `vendor/${name}.cjs`)),
    ...readdirSync("simulator/bin").map((file) =>
      one(`simulator/bin/${file}`, `sim/${file.replace(/\.ts$/, ".cjs")}`, {
        ...command,
        mainFields: ["module", "main"],
      }),
    ),
  ]);
  cpSync("rpc-policy/services", join(folder, "guest"), { recursive: true });
  writeFileSync(join(folder, LIBRARY_LICENCES), libraryLicences(built.map(({ metafile }) => metafile)));
}
