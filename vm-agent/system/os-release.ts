import { word } from "../../protocol/values.ts";
import { readText } from "./files.ts";

type OsRelease = { distribution: string; release: string | null; codename: string | null };

export function osRelease(): OsRelease {
  return parseOsRelease(readText("/etc/os-release") || readText("/usr/lib/os-release"));
}

export function parseOsRelease(text: string): OsRelease {
  const field = (name: string) => word.safeParse(text.match(`(?:^|\n)${name}=["']?([^"'\n]*)`)?.[1]).data ?? null;
  return { distribution: field("ID") ?? "linux", release: field("VERSION_ID"), codename: field("VERSION_CODENAME") };
}
