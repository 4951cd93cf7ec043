import { describe, expect, test } from "vitest";
import { probeResults } from "../../../protocol/probes.ts";
import { parseGlxinfo } from "../../../vm-agent/probes/glxinfo.ts";
import { parseModinfo } from "../../../vm-agent/probes/modinfo.ts";
import { parseSmi } from "../../../vm-agent/probes/smi.ts";
import { parseSmiXml } from "../../../vm-agent/probes/smi-xml.ts";
import { capture, hasShared, samples } from "../samples.ts";

describe.skipIf(!hasShared)("real output", () => {
  test.for(samples("smi-xml/"))("$file", ({ text, values }) => {
    expect(parseSmiXml(text)).toMatchObject(values);
    expect(probeResults.smi.parse(parseSmi(text, 0)).gpus).toHaveLength(values.gpus.length);
  });

  test("nvidia-smi's values become numbers and dom0's kind of address", () => {
    expect(parseSmi(samples("smi-xml/rtx-3080")[0].text, 0)).toEqual({
      state: "ok",
      driverVersion: "595.58.03",
      cudaVersion: "13.2",
      gpus: [
        {
          address: "0c:00.0",
          id: "10de:2216",
          name: "NVIDIA GeForce RTX 3080",
          temperatureC: 27,
          memoryTotalMiB: 10240,
          memoryUsedMiB: 9184,
          utilizationPercent: 65,
          powerWatts: 142.33,
          linkGeneration: 4,
          maxLinkGeneration: 4,
          linkWidth: 16,
          maxLinkWidth: 16,
        },
      ],
    });
    expect(parseSmi(samples("smi-xml/a100")[0].text, 0).gpus[0].utilizationPercent).toBeNull();
  });

  test("nvidia-smi with no driver", () => {
    const [{ text, values }] = samples("smi-text/no-driver");
    expect(parseSmi(text, values.exit_code)).toEqual({ state: "no-driver", evidence: [text.trim()] });
    expect(parseSmi(capture("nvidia-smi-no-gpu"), 9).state).toBe("no-driver");
  });

  test.for(samples("modinfo/"))("$file", ({ text, values }) => {
    if (values.found === false) expect(parseModinfo(text)).toEqual({});
    else expect(parseModinfo(text)).toMatchObject(values);
  });

  test.for([
    ["modinfo-open", "open"],
    ["modinfo-prop", "proprietary"],
  ])("%s", ([name, flavour]) => {
    expect(parseModinfo(capture(name))).toMatchObject({ flavour, version: "550.163.01", name: "nvidia" });
  });

  test.for(samples("glxinfo/"))("$file", ({ text, values }) => {
    const { vendor, renderer } = parseGlxinfo(text);
    expect({ vendor, renderer }).toEqual({ vendor: values.vendor, renderer: values.renderer ?? values.device });
    expect(vendor === "NVIDIA Corporation").toBe(values.nvidia_driver);
    expect(renderer.includes("llvmpipe")).toBe(values.software);
  });

  test.for([
    ["dead-display", "no-display"],
    ["no-display", "no-display"],
    ["xvfb-crashed", "no-display"],
    ["offload", "failed"],
    ["vendor-only", "failed"],
    ["mesa-offload", "ok"],
    ["mesa-xvfb", "ok"],
    ["offload-only", "ok"],
    ["xvfb", "ok"],
  ])("glxinfo-%s", ([name, state]) => {
    expect(parseGlxinfo(capture(`glxinfo-${name}`)).state).toBe(state);
  });
});
