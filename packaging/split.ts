/** Builds the code that runs in dom0 as several files. esbuild can split only ES modules, which start more slowly. */
import { posix, relative } from "node:path";
import { type Plugin, rolldown } from "rolldown";
import { COMMANDS } from "../dom0-agent/cli/commands.ts";
import { BASE, commandFile, commandModule, MAIN, placeModules, reachedFrom } from "./dom0-files.ts";

/** Each is built whole, by itself. zod is not: only the part of it that we use goes into vendor/. */
export const WHOLE_LIBRARIES = ["commander", "execa", "pino", "yaml"];

export interface Dom0File {
  /** As in "shared/base.cjs". */
  name: string;
  code: string;
  /** The source files that it holds. */
  modules: string[];
  /** The installed files that it loads, at once or later. */
  needs: string[];
}

/** The bundler names a variable after each file, so no two files may have the same stem. */
const stem = (file: string) => posix.basename(file, ".cjs");
const commands = COMMANDS.map(({ name }) => name);
const inCheckout = (id: string) => relative(".", id);
const libraryFile = (id: string) => (WHOLE_LIBRARIES.includes(id) ? `vendor/${id}.cjs` : undefined);

export async function splitDom0(): Promise<Dom0File[]> {
  let places = new Map<string, string>();
  const late = new Map<string, string[]>();
  const placing: Plugin = {
    name: "placing",
    // A command is found by its name, so the bundler cannot follow that import.
    transform: {
      filter: { id: /cli\/load-command\.ts$/ },
      handler: (code) => code.replace(/`\.\/(commands\/.*)\.ts`/, "`../$1.cjs`"),
    },
    buildEnd(error) {
      if (error) return;
      const modules = [...this.getModuleIds()].filter(posix.isAbsolute).flatMap((id) => this.getModuleInfo(id) ?? []);
      const ours = (ids: string[]) => ids.filter(posix.isAbsolute).map(inCheckout);
      const imports = new Map(modules.map(({ id, importedIds }) => [inCheckout(id), ours(importedIds)]));
      for (const { id, dynamicallyImportedIds } of modules) late.set(inCheckout(id), dynamicallyImportedIds);
      places = placeModules(imports, commands, [...new Set(ours([...late.values()].flat()))]);
    },
  };
  const build = await rolldown({
    input: Object.fromEntries([[stem(BASE), MAIN], ...commands.map((name) => [name, commandModule(name)])]),
    platform: "node",
    external: WHOLE_LIBRARIES,
    resolve: { symlinks: false },
    preserveEntrySignatures: "allow-extension",
    // The source means the folder of qvm-gpu.cjs.
    transform: { target: "node20", define: { "import.meta.dirname": '__dirname + "/.."' } },
    optimization: { inlineConst: false },
    plugins: [placing],
  });
  const fileName = ({ name }: { name: string }) =>
    [...commands.map(commandFile), ...places.values()].find((file) => stem(file) === name) ?? name;
  const { output } = await build.generate({
    format: "cjs",
    strict: true,
    charset: "ascii",
    dynamicImportInCjs: false,
    minifyInternalExports: false,
    generatedCode: { symbols: false },
    entryFileNames: fileName,
    chunkFileNames: fileName,
    paths: (id) => (libraryFile(id) ? `../${libraryFile(id)}` : id),
    codeSplitting: {
      includeDependenciesRecursively: false,
      // The bundler's own few helpers have no place, and go with what every command loads.
      groups: [{ debugName: "placed", name: (id) => stem(places.get(inCheckout(id)) ?? BASE) }],
    },
  });
  await build.close();
  return output
    .filter((chunk) => chunk.type === "chunk")
    .map(({ fileName, code, moduleIds }) => ({
      name: fileName,
      code,
      modules: moduleIds.filter(posix.isAbsolute).map(inCheckout),
      needs: [...code.matchAll(/\brequire\("(\.[^"]*)"\)/g)].map(([, path]) => posix.join(fileName, `../${path}`)),
    }));
}

/** Every file that may be loaded once this one is, itself included. */
export function filesNeededBy(name: string, files: Dom0File[]): string[] {
  return [...reachedFrom([name], (one) => files.find((file) => file.name === one)?.needs)];
}
