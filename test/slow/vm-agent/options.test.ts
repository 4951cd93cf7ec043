import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { aptQube } from "../../vm-agent/distro/debian/apt-qube.ts";
import { KERNEL, newQube } from "../../vm-agent/qube.ts";

const [ON, OFF] = [{ on: true }, { on: false }];
const DAEMON_JSON = "/etc/docker/daemon.json";
const FINGERPRINT = "C95B321B61E88C1809C4F759DDCAE044F796ECB0";

const tree = (qube, folder) => readdirSync(qube.root + folder, { recursive: true }).sort();

test("options that were never on are off, at the cost of no tool", async () => {
  const qube = newQube({ "/usr/bin/nvrun": "the user's own" });
  const call = qube.call();
  for (const name of ["prime", "zeroSwap", "desktop", "nvidiaRepo"]) expect(await call.check(name, OFF)).toBe(true);
  expect(await call.check("containers", { engine: null })).toBe(true);
  expect(await call.check("tidy", { files: [], packages: [] })).toBe(true);
  expect([qube.has("/ran"), qube.has("/var")]).toEqual([false, false]);
});

test("nvrun keeps arguments whole and undoes software rendering, and the user's own comes back", async () => {
  const qube = newQube({ "/usr/bin/nvrun": "the user's own" });
  const call = qube.call();
  expect(await call.make("prime", ON)).toBeNull();
  const show = ["/bin/sh", "-c", 'echo "$1|$__GLX_VENDOR_LIBRARY_NAME|$LIBGL_ALWAYS_SOFTWARE"', "sh", "a  *"];
  const env = { LIBGL_ALWAYS_SOFTWARE: "1" };
  expect(String(execFileSync(`${qube.root}/usr/bin/nvrun`, show, { env }))).toBe("a  *|nvidia|\n");
  expect(await call.make("prime", OFF)).toBeNull();
  expect(qube.read("/usr/bin/nvrun")).toBe("the user's own");
});

test("swappiness goes to 0 and back", async () => {
  const qube = newQube({ "/proc/sys/vm/swappiness": "33\n" });
  const call = qube.call();
  expect(await call.make("zeroSwap", ON)).toBeNull();
  expect(qube.read("/proc/sys/vm/swappiness")).toBe("0\n");
  expect(await call.make("zeroSwap", OFF)).toBeNull();
  expect([qube.read("/proc/sys/vm/swappiness"), qube.has("/etc/sysctl.d")]).toEqual(["33\n", false]);
});

test.for([
  ["0", true],
  ["10", false],
])("Salt's swappiness of %s is left in its file, and ours wins", async ([value, holds]) => {
  const call = newQube({
    "/proc/sys/vm/swappiness": value,
    "/etc/sysctl.d/99-salt.conf": `vm.swappiness = ${value}`,
  }).call();
  expect(await call.check("zeroSwap", ON)).toBe(holds);
  expect(await call.make("zeroSwap", ON)).toBeNull();
});

test("the desktop goes with all that it brought, and with nothing that was there", async () => {
  const qube = aptQube(
    { xfce4: "ii" },
    { "/hook": '[ "$1" = install ] && echo ii > db/liblightdm && echo liblightdm' },
  );
  const before = [tree(qube, "/db"), tree(qube, "/etc")];
  const call = qube.call();
  expect(await call.make("desktop", ON)).toBeNull();
  expect(qube.read("/etc/lightdm/lightdm.conf.d/60-qvm-gpu.conf")).toContain("autologin-user=user\n");
  expect(await call.make("desktop", OFF)).toBeNull();
  expect([tree(qube, "/db"), tree(qube, "/etc")]).toEqual(before);
});

function containerQube(fingerprints, files = {}) {
  const qube = aptQube(
    {},
    {
      "/run/qubes-service/updates-proxy-setup": "",
      "/hook": '[ "$2" = nvidia-container-toolkit ] && [ $1 = install ] && touch usr/bin/nvidia-ctk',
      ...files,
    },
  );
  for (const tool of ["docker", "systemctl"]) qube.tool(tool);
  qube.tool("curl", "echo a key");
  qube.tool("gpg", fingerprints.map((one) => `echo pub:-; echo fpr:::::::::${one}:`).join("\n"));
  return qube;
}

test.for([[[]], [["0".repeat(40)]], [[FINGERPRINT, "0".repeat(40)]]])("keys %j are refused", async ([keys]) => {
  const qube = containerQube(keys);
  expect(await qube.call().make("containers", { engine: "docker" })).toMatchObject({ kind: "key-mismatch" });
  expect([qube.has("/etc/apt"), qube.ran("apt-get")]).toEqual([false, []]);
});

test("daemon.json is merged, comes back byte for byte, and keeps the user's later edits", async () => {
  const original = '{"runtimes":{"own":{}},   "debug":true}';
  const qube = containerQube([FINGERPRINT], { [DAEMON_JSON]: original });
  const call = qube.call();
  expect(await call.make("containers", { engine: "docker" })).toBeNull();
  expect(qube.ran("curl")[0]).toContain("--proxy http://127.0.0.1:8082/");
  expect(JSON.parse(qube.read(DAEMON_JSON))).toMatchObject({ debug: true, runtimes: { own: {}, nvidia: {} } });
  expect(await call.make("containers", { engine: null })).toBeNull();
  expect([qube.read(DAEMON_JSON), tree(qube, "/db"), qube.has("/etc/apt")]).toEqual([original, ["bash"], false]);

  expect(await call.make("containers", { engine: "docker" })).toBeNull();
  qube.write(DAEMON_JSON, qube.read(DAEMON_JSON).replace("true", "false"));
  expect(await call.make("containers", { engine: null })).toBeNull();
  expect(JSON.parse(qube.read(DAEMON_JSON))).toEqual({ debug: false, runtimes: { own: {} } });
});

test("a daemon.json that is not JSON is left alone", async () => {
  const qube = containerQube([FINGERPRINT], { [DAEMON_JSON]: "{ // mine" });
  expect(await qube.call().make("containers", { engine: "docker" })).toMatchObject({ kind: "not-met" });
  expect(qube.read(DAEMON_JSON)).toBe("{ // mine");
});

test("the blacklist adds only what the Salt formula's line lacks, and keeps Qubes' options", async () => {
  const settings = `GRUB_CMDLINE_LINUX="root=/dev/mapper/dmroot"
#GRUB_CMDLINE_LINUX="modprobe.blacklist=nouveau"
GRUB_CMDLINE_LINUX="$GRUB_CMDLINE_LINUX rd.driver.blacklist=nouveau"`;
  const qube = newQube({ "/etc/os-release": "ID=fedora\n", "/etc/default/grub": settings, "/boot/grub2/grubenv": "" });
  const menu = `printf 'menuentry a {\\nlinux /vmlinuz-${KERNEL} %s\\n}' "$GRUB_CMDLINE_LINUX"`;
  qube.tool("grub2-mkconfig", `. etc/default/grub; ${menu} > "$R$2"`);
  expect(await qube.call().make("nouveauBlacklist")).toBeNull();
  expect(qube.read("/boot/grub2/grub.cfg")).toContain(
    "dmroot rd.driver.blacklist=nouveau rd.driver.blacklist=nova_core modprobe.blacklist=nouveau,nova_core\n",
  );
  // grubby overwrites each line that starts so.
  expect(qube.read("/etc/default/grub").slice(settings.length)).not.toMatch(/^GRUB_CMDLINE_LINUX/m);
});
