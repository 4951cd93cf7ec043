/** Which Node goes into qubes. */
import { accessSync, constants, existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { failure } from "../causes/finding.ts";
import { runProgram } from "../program.ts";

/** A path in the agent's folder, and the file here that goes there. */
type RuntimeFile = [path: string, source: string];

/** A qube has its own glibc, and for apt or dnf its own C++ runtime. This system's might need a newer glibc. */
const GLIBC = /^(ld-.*|lib(c|m|dl|pthread|rt|resolv|util))\.so\b/;
const SYSTEM_CPP_RUNTIME = /^(\/usr)?\/lib(64)?\/([\w-]+\/)?lib(stdc\+\+|gcc_s)\.so\b/;

/** The file that the user named, or the package's Node, or else the Node that runs this. */
export async function runtimeFiles(): Promise<RuntimeFile[]> {
  const named = process.env.QVM_GPU_RUNTIME;
  if (named) {
    if (isReadableFile(named)) return [["node", named]];
    throw failure("agent-push-failed", {
      message: `QVM_GPU_RUNTIME names ${named}, which is no file that you can read.`,
      fix: "Set it to a Node that is one file, or unset it.",
    });
  }
  const [node, lib] = [join(import.meta.dirname, "node"), join(import.meta.dirname, "lib")];
  if (!existsSync(node)) return [["node", process.execPath], ...(await librariesOf(process.execPath))];
  const names = existsSync(lib) ? readdirSync(lib).sort() : [];
  return [["node", node], ...forQube(names.map((name) => [name, join(lib, name)]))];
}

/** The libraries that a program needs and a qube may lack. As for ldd, the loader lists them and runs nothing. */
export async function librariesOf(program: string): Promise<RuntimeFile[]> {
  const listing = (await runProgram(program, [], { env: { LD_TRACE_LOADED_OBJECTS: "1" } })) ?? "";
  const found = [...listing.matchAll(/^\t(\S+) => (\/.*) \(0x\w+\)$/gm)];
  return forQube(found.map(([, name = "", source = ""]) => [name, source]));
}

/** The name becomes a word of the push's script. */
function forQube(libraries: [name: string, source: string][]): RuntimeFile[] {
  return libraries
    .filter(([name, source]) => /^\w[\w.+-]*$/.test(name) && !GLIBC.test(name) && !SYSTEM_CPP_RUNTIME.test(source))
    .map(([name, source]) => [`lib/${name}`, source]);
}

function isReadableFile(path: string): boolean {
  try {
    accessSync(path, constants.R_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
