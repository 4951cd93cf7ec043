/** Debian's archives, reached as this machine's own apt reaches them. */
import { join } from "node:path";
import { execa } from "execa";
import { cached } from "./cache.ts";

/** The name that guests know the mirror by. Only the update proxy resolves it. */
export const MIRROR = "http://mirror.test";

const LABELS = { debian: "Debian", "debian-security": "Debian-Security" };
export type Archive = keyof typeof LABELS;

const urls: Partial<Record<Archive, Promise<string>>> = {};

export function archiveUrl(archive: Archive): Promise<string> {
  urls[archive] ??= findUrl(LABELS[archive]);
  return urls[archive];
}

/** Packages and hashed indexes never change, so they are kept. A release file is fetched again each day. */
export async function download(archive: Archive, path: string): Promise<string> {
  const url = `${await archiveUrl(archive)}${path}`;
  const folder = /^pool\/|\/by-hash\//.test(path) ? "downloads" : `releases/${new Date().toISOString().slice(0, 10)}`;
  return cached(join(folder, archive, path), (file) => execa("/usr/lib/apt/apt-helper", ["download-file", url, file]));
}

async function findUrl(label: string): Promise<string> {
  const { stdout } = await execa("apt-get", ["indextargets", "--format", "$(REPO_URI)", `Label: ${label}`]);
  const [url] = stdout.split("\n");
  if (!url) throw new Error(`This machine's apt knows no archive labelled ${label}. Run: apt-get update`);
  return url;
}
