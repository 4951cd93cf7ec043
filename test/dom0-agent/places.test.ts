import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { configPath } from "../../dom0-agent/config/path.ts";
import { stateDir } from "../../dom0-agent/places.ts";

test("a management qube keeps its config and its journal where a restart leaves them", () => {
  const root = mkdtempSync(join(tmpdir(), "qvm-gpu-test-"));
  onTestFinished(() => {
    vi.unstubAllEnvs();
    rmSync(root, { recursive: true });
  });
  const put = (path) => {
    mkdirSync(dirname(root + path), { recursive: true });
    writeFileSync(root + path, "");
  };
  const places = () => [configPath(undefined), stateDir()].map((path) => path.slice(root.length));
  vi.stubEnv("QVM_GPU_SYSROOT", root);
  vi.stubEnv("QVM_GPU_STATE_DIR", "");
  vi.stubEnv("HOME", "/root");
  expect(places()).toEqual(["/etc/qvm-gpu/config.yaml", "/var/lib/qvm-gpu"]);
  put("/usr/share/qubes/marker-vm");
  expect(places()).toEqual(["/rw/root/.config/qvm-gpu/config.yaml", "/rw/root/.local/state/qvm-gpu"]);
  vi.stubEnv("HOME", "/home/user");
  put("/etc/qvm-gpu/config.yaml");
  expect(places()).toEqual(["/etc/qvm-gpu/config.yaml", "/home/user/.local/state/qvm-gpu"]);
  put("/home/user/.config/qvm-gpu/config.yaml");
  expect(places()[0]).toBe("/home/user/.config/qvm-gpu/config.yaml");
});
