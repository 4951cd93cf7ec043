import fc from "fast-check";
import { expect, test } from "vitest";
import { reply } from "../../protocol/messages.ts";
import { probeResults } from "../../protocol/probes.ts";
import { withRuntime } from "../../vm-agent/actions/docker.ts";
import { lackingOptions } from "../../vm-agent/actions/nouveau.ts";
import { parseFingerprints } from "../../vm-agent/actions/repository.ts";
import { parseAptStatus, parseFailedBuild } from "../../vm-agent/distro/debian/apt-output.ts";
import { parseDpkgQuery } from "../../vm-agent/distro/debian/dpkg.ts";
import { formatSource, parseDeb822Sources, parseOneLineSources } from "../../vm-agent/distro/debian/sources.ts";
import { parseFailedAkmod } from "../../vm-agent/distro/fedora/akmods.ts";
import { dnfProgressReader, parseRepolist } from "../../vm-agent/distro/fedora/dnf-output.ts";
import { excluding } from "../../vm-agent/distro/fedora/driver.ts";
import { parseRpmQuery } from "../../vm-agent/distro/fedora/rpm.ts";
import { parseBuildErrors } from "../../vm-agent/jobs/builders.ts";
import { parseHostPaths } from "../../vm-agent/probes/containers.ts";
import { parseGlxinfo } from "../../vm-agent/probes/glxinfo.ts";
import { parseXorgErrors } from "../../vm-agent/probes/gui-log.ts";
import { parseKernelLog } from "../../vm-agent/probes/kernel-log.ts";
import { parseDriverVersion } from "../../vm-agent/probes/loaded-module.ts";
import { parseModinfo } from "../../vm-agent/probes/modinfo.ts";
import { parseSmi } from "../../vm-agent/probes/smi.ts";
import { describeFailure, Failure } from "../../vm-agent/server/failure.ts";
import { parseDefaultEntry } from "../../vm-agent/system/grub-menu.ts";
import { parseOsRelease } from "../../vm-agent/system/os-release.ts";

const noise = fc.oneof(fc.string({ unit: "binary" }), fc.nat().map(String), fc.constant("9".repeat(500)));
/** Noise mixed with a tool's own words, so that the parser gets past its first line. */
const outputWith = (...words) =>
  fc.array(fc.oneof(fc.constantFrom("\n", ...words), noise), { size: "medium" }).map((parts) => parts.join(""));
const word = fc.stringMatching(/^[a-z][a-z0-9.+-]{0,12}$/);
const holds = (...parts) => fc.assert(fc.property(...parts));

const tag = (name, inner) => inner.map((text) => `<${name}>${text}</${name}>`);
const smiXml = tag(
  "nvidia_smi_log",
  tag(
    "gpu",
    fc.oneof(
      tag("product_name", noise),
      tag("pci", fc.oneof(tag("pci_bus_id", noise), tag("pci_device_id", noise))),
      tag("temperature", tag("gpu_temp", noise)),
      outputWith("<a>", "</gpu>", "<gpu>", "<b/>", "&amp;"),
    ),
  ),
);

test.for([
  ["smi", smiXml, (text) => parseSmi(text, 0)],
  ["smi", outputWith("No devices were found", "<"), (text) => parseSmi(text, 6)],
  ["glxinfo", outputWith("OpenGL vendor string: ", "OpenGL renderer string: ", "  Device: "), parseGlxinfo],
  ["kernelLog", outputWith("NVRM: ", "[ 1.0] "), parseKernelLog],
  ["guiLog", outputWith("(EE) "), parseXorgErrors],
  ["loadedModule", outputWith("NVRM version: ", " 550.", "."), parseDriverVersion],
])("whatever the tool prints, the %s probe's answer passes its schema", ([name, outputs, parse]) => {
  holds(outputs, (text) => void probeResults[name].parse(parse(text)));
});

test("whatever a build's log holds, its failure passes the schema", () => {
  holds(noise, outputWith("error: ", "*** Error"), (detail, log) => {
    const failure = describeFailure(new Failure("build-failed", detail, parseBuildErrors(log)));
    reply.parse({ v: 1, id: 1, type: "failure", failure });
  });
});

test("a percentage is between 0 and 100", () => {
  holds(noise, noise, (one, other) => {
    const read = dnfProgressReader();
    const steps = [parseAptStatus(`pmstatus:x:${one}:${other}`), read(`[${one}/${other}] x`), read(`(0/${one}): x`)];
    return steps.every((step) => !step || (step.percent >= 0 && step.percent <= 100));
  });
});

test("the log that a builder names lies in the builder's own folder", () => {
  const words = ["Bad return status for module build on kernel: 6", "Consult /var/lib/dkms/", "/make.log", "../"];
  holds(outputWith(...words, "/var/cache/akmods/n/", "1-for-6", ".failed.log"), (text) => {
    const log = (parseFailedBuild(text) ?? parseFailedAkmod(text))?.log;
    return log === undefined || (/^\/var\/(lib\/dkms|cache\/akmods)\//.test(log) && !log.includes("/../"));
  });
});

test("a record is found among noise", () => {
  holds(fc.string(), word, (before, name) => {
    const after = (record) => `${before}\n${record}\n`;
    expect(parseModinfo(after(`vermagic:       ${name} SMP`)).kernel).toBe(name);
    expect(parseOsRelease(after('VERSION_ID="13"')).release).toBe("13");
    expect(parseDpkgQuery(after(`${name}\tall\tii \t1\t`)).at(-1)).toMatchObject({ name, status: "ii", provides: [] });
    expect(parseRpmQuery(after(`${name} 1-1 noarch`)).at(-1).name).toBe(name);
    expect(parseRepolist(after(`${name}-x  A name`))).toContain(`${name}-x`);
    expect(parseHostPaths(after(`- hostPath: /${name}`))).toContain(`/${name}`);
    expect(
      parseFingerprints(after(`pub:-\nrvk:::1::::::A:80:\nfpr:::::::::${name}:\nsub:-\nfpr:::::::::B:`)).at(-1),
    ).toBe(name);
    expect(parseDefaultEntry(after(`menuentry 'a' {\nlinux /vmlinuz-6${name}\n}`), "").kernel).toBe(`6${name}`);
  });
});

test("a source reads the same in both of apt's formats", () => {
  holds(word, word, fc.array(word, { minLength: 1 }), word, (uri, suite, components, key) => {
    const source = { uri, suite, components, options: [`signed-by=${key}`] };
    const stanza = `Types: deb\nURIs: ${uri}\n# note\nSuites: ${suite}\nComponents: ${components.join("\n ")}`;
    expect(parseOneLineSources(formatSource(source))).toEqual([source]);
    expect(parseDeb822Sources(`${stanza}\nSigned-By: ${key}\n`)).toEqual([source]);
  });
});

test("an edit is made once, and loses nothing", () => {
  holds(outputWith("[main]\n", "exclude=", "excludepkgs = a,", "[other]\n"), (config) => {
    const edited = excluding("grubby-dummy", config);
    expect(excluding("grubby-dummy", edited)).toBe(edited);
    for (const line of config.split("\n")) expect(edited).toContain(line.trimEnd());
  });
  holds(outputWith(" rd.driver.blacklist=", " modprobe.blacklist=", "nouveau", ",nova_core"), (line) => {
    expect(lackingOptions([line, ...lackingOptions(line)].join(" "))).toEqual([]);
  });
  holds(fc.dictionary(word, fc.string()), (settings) => {
    const added = withRuntime(JSON.stringify(settings), { path: "x" });
    expect(JSON.parse(withRuntime(added, undefined))).toEqual(settings);
  });
});
