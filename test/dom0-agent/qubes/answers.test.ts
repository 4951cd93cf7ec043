/** Answers that the source of qubesd can give, and a stock host does not. */
import { beforeEach, expect, test, vi } from "vitest";
import { createBlank, fillFromSource } from "../../../dom0-agent/qubes/acts/lifetime.ts";
import { admin } from "../../../dom0-agent/qubes/admin.ts";
import { isBlank } from "../../../dom0-agent/qubes/clone.ts";
import { subscribe } from "../../../dom0-agent/qubes/events.ts";
import { listFeatures } from "../../../dom0-agent/qubes/features.ts";
import { assignments, findHolders } from "../../../dom0-agent/qubes/pci.ts";
import { LIMITS } from "../../../protocol/limits.ts";

const qubesd = vi.hoisted(() => ({ answers: {}, calls: [] }));
vi.mock("../../../dom0-agent/qubes/transport.ts", () => ({
  async *exchange({ method, argument, qube, payload }) {
    const call = `${method.replace(/^admin\.(vm\.)?/, "")}${argument && `+${argument}`} ${qube}`;
    qubesd.calls.push(`${call} ${payload}`.trim());
    yield Buffer.from(qubesd.answers[call] ?? "0\0");
  },
}));

const data = (...lines) => `0\0${lines.join("\n")}`;
const error = (name, message = "") => `2\0${name}\0\0${message}\0`;
const solo = { name: "solo", class: "standalone", source: "base", uuid: "1234" };
const CARD = "0x10de:0x2684::p030000";

beforeEach(() => {
  qubesd.calls = [];
  qubesd.answers = {
    "property.GetAll solo": data("uuid default=False type=str 1234"),
    "device.pci.Available dom0": data(
      `00_01.0-00_00.0:${CARD} device_id='${CARD}' port_id='00_01.0-00_00.0' _sbdf='0000:01:00.0'`,
    ),
  };
});

test("a clone leaves out what qubesd would refuse, or keeps itself", async () => {
  Object.assign(qubesd.answers, {
    "property.GetAll base": data(
      ...["appvm_default_bootmode", "backup_timestamp", "vcpus"].map((name) => `${name} default=False type=str 4`),
    ),
    "property.Set+appvm_default_bootmode solo": error("QubesNoSuchPropertyError"),
    "tag.List base": data("created-by-dom0", "guivm-dom0", "work"),
    "feature.List base": data(
      "deferred-netvm-original",
      "preload-dispvm",
      "preload-dispvm-max",
      "supported-rpc.a/b",
      "gone",
    ),
    "feature.Get+gone base": error("QubesFeatureNotFoundError"),
  });
  await fillFromSource(solo, solo);
  expect(qubesd.calls.filter((call) => call.includes(" solo") && !call.startsWith("property.GetAll"))).toEqual([
    "property.Set+appvm_default_bootmode solo 4",
    "property.Set+vcpus solo 4",
    "tag.Set+work solo",
    "feature.Set+preload-dispvm-max solo",
    "firewall.Set solo",
    "volume.Info+root solo",
    "volume.CloneTo+root solo",
  ]);
});

test("a clone that is filled again keeps a volume that has content", async () => {
  qubesd.answers["volume.Info+private solo"] = data("usage=50000000");
  qubesd.answers["volume.Info+root solo"] = data("usage=0");
  await fillFromSource(solo, { ...solo, class: "template" });
  expect(qubesd.calls.filter((call) => call.includes("CloneTo"))).toEqual(["volume.CloneTo+root solo"]);
});

test("a standalone follows the pool of its source's volatile volume, and not that of the private one", async () => {
  for (const volume of ["private", "volatile"]) qubesd.answers[`volume.Info+${volume} base`] = data("pool=other");
  await createBlank(solo);
  expect(qubesd.calls.at(-1)).toBe("CreateInPool.StandaloneVM dom0 name=solo label=gray pool:volatile=other");
});

test.each([
  [12_288, true],
  [50_000_000, false],
])("with %i bytes in use, a new qube is blank: %s", async (usage, expected) => {
  qubesd.answers["property.GetAll solo"] = data(
    "label default=False type=label gray",
    "klass default=True type=str StandaloneVM",
  );
  for (const volume of ["root", "private"]) qubesd.answers[`volume.Info+${volume} solo`] = data(`usage=${usage}`);
  expect(await isBlank(solo)).toBe(expected);
});

test("an assignment to any port, or of an unknown device, can be named again", async () => {
  qubesd.answers["device.pci.Assigned solo"] = data(
    `dom0+*:${CARD} port_id='*' mode='required'`,
    "dom0+05_00.0:0000:0000::?****** port_id='05_00.0' mode='required'",
  );
  expect(await assignments("solo")).toMatchObject([
    { address: "01:00.0", argument: "dom0+_+0x10de+0x2684++p030000" },
    { address: "05:00.0", argument: "dom0+05_00.0+0000+0000++_______" },
  ]);
});

test("a disposable that goes while it is asked holds nothing", async () => {
  qubesd.answers["List dom0"] = data("disp1 class=DispVM state=Running");
  qubesd.answers["device.pci.Attached disp1"] = error("QubesVMNotFoundError");
  expect(await findHolders(["01:00.0"])).toEqual([]);
});

test("what a guest puts into qubesd's answers is bounded and inert", async () => {
  Object.assign(qubesd.answers, {
    "feature.List evil": data(...Array.from({ length: LIMITS.features + 1 }, (_, index) => `supported-rpc.${index}`)),
    "Start evil": error("QubesVMError", `\x1b[2J\u202e${"x".repeat(100_000)}`),
    "property.GetAll evil": data("x".repeat(LIMITS.qubesdBytes)),
    "Events evil": `1\0\0connection-established\0\x001\0evil\0domain-feature-set:\x1b[2J\0\x001\0${"x".repeat(LIMITS.qubesdBytes)}`,
  });
  await expect(listFeatures("evil")).rejects.toThrow(/evil sent more than \d+ features/);
  await expect(admin("admin.vm.Start", "evil")).rejects.toMatchObject({ reason: expect.stringMatching(/^x{1,2000}$/) });
  await expect(admin("admin.vm.property.GetAll", "evil")).rejects.toThrow(/too long/);
  const events = await subscribe("evil", new AbortController().signal);
  expect((await events.next()).value).toEqual({ qube: "evil", name: "domain-feature-set" });
  await expect(events.next()).rejects.toThrow(/too long/);
});

test("a qube that has taken the name of ours is not filled", async () => {
  qubesd.answers["property.GetAll solo"] = data("uuid default=False type=str 5678");
  await expect(fillFromSource(solo, solo)).rejects.toMatchObject({ findings: [{ code: "qube-gone" }] });
  expect(qubesd.calls.filter((call) => /Set|CloneTo/.test(call))).toEqual([]);
});
