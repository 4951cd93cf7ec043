/** test/fixtures/journal has a folder for each format that was ever released. Its files are never edited. */
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { journalledQubes, readEntry } from "../../../dom0-agent/journal/journal.ts";

const FORMATS = "test/fixtures/journal";

test.each(readdirSync(FORMATS))("a journal of format %s opens whole", (format) => {
  const state = mkdtempSync(join(tmpdir(), "qvm-gpu-test-"));
  onTestFinished(() => rmSync(state, { recursive: true }));
  cpSync(join(FORMATS, format), join(state, "journal"), { recursive: true });
  vi.stubEnv("QVM_GPU_STATE_DIR", state);
  expect(journalledQubes()).toEqual(["debian-13-nv", "gpu"]);
  for (const qube of journalledQubes()) {
    const { version: _, ...stored } = JSON.parse(readFileSync(join(FORMATS, format, `${qube}.json`), "utf8"));
    expect(readEntry(qube)).toMatchObject(stored);
  }
});
