import { expect, test } from "vitest";
import { spareGpus } from "../../../dom0-agent/init/gpus.ts";
import { findingsOf } from "../config/support.ts";
import { CARD, pci, sampleHost } from "../host/sample-host.ts";

/** As Qubes 4.2 lists them, without ids. */
const devicesOf = ({ functions }) =>
  functions.map(({ address, id, class: kind }) => ({
    address,
    id: null,
    description: "VGA compatible controller: NVIDIA Corporation AD102",
    isNvidia: id.startsWith("10de"),
    isDisplay: kind.startsWith("03"),
  }));
const spare = (host) => spareGpus(devicesOf(host), host);
const codes = (work) => findingsOf(work).map(({ code }) => code);
const [, intel, , , ...card] = sampleHost().functions;

test("a card comes with all its functions, and with its id from sysfs", () => {
  expect(spare(sampleHost())).toEqual([{ address: "01:00.0", id: "10de:2684", description: "AD102", functions: CARD }]);
});

test("the card that draws dom0's screen is never offered", () => {
  const screen = pci("00:03.0", "10de:1f82", "0300", { driver: "nouveau", isBootVga: true, hasScreen: true });
  expect(spare(sampleHost({ functions: [screen, ...card] }))).toMatchObject([{ address: "01:00.0" }]);
  expect(codes(() => spare(sampleHost({ functions: [screen] })))).toEqual(["gpu-draws-dom0"]);
});

test("a card on pciback comes before one that dom0 still drives", () => {
  const idle = pci("00:03.0", "10de:1f82", "0300", { driver: "nouveau" });
  expect(spare(sampleHost({ functions: [intel, idle, ...card] })).map(({ address }) => address)).toEqual([
    "01:00.0",
    "00:03.0",
  ]);
});

test("a management qube knows that a host's only GPU draws its screen", () => {
  const blind = sampleHost({ functions: null });
  expect(codes(() => spareGpus(devicesOf({ functions: card }), blind))).toEqual(["gpu-draws-dom0"]);
  expect(spareGpus(devicesOf(sampleHost()), blind)).toMatchObject([{ id: null, functions: CARD }]);
});

test("a host without NVIDIA's cards is told so", () => {
  expect(codes(() => spare(sampleHost({ functions: [intel] })))).toEqual(["no-gpu"]);
});
