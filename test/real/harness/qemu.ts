/** A real boot: the BIOS, the guest's own GRUB, kernel and systemd, in software emulation. SSH carries qrexec's calls. */
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";
import { execa } from "execa";
import type { Disk } from "./disk.ts";
import { writeImage } from "./image.ts";
import type { Machine } from "./machine.ts";

/** Prepares a guest for QEMU. */
export const SSH_SERVER = `apt-get update
apt-get install --yes --no-install-recommends dropbear-bin
systemctl enable stand-in-qrexec.service`;

/** Boots a copy of the disk, which is kept in `folder`. */
export async function underQemu(disk: Disk, folder: string): Promise<Machine> {
  const [key, image] = [join(folder, "key"), join(folder, "root.img")];
  await execa("ssh-keygen", ["-q", "-t", "ed25519", "-N", "", "-f", key]);
  const keys = join(disk.root, "root/.ssh/authorized_keys");
  await execa("nsenter", [...disk.enter, "install", "-D", "-m", "600", `${key}.pub`, keys]);
  await writeImage(disk, image);

  return async ({ gpu }) => {
    const port = await freePort();
    const options = `-accel tcg -m 2048 -display none -vga none -monitor none -serial none -no-reboot
      -device virtio-serial -chardev stdio,id=hvc0 -device virtconsole,chardev=hvc0
      -nic user,model=virtio-net-pci,restrict=on,hostfwd=tcp:127.0.0.1:${port}-:22`.split(/\s+/);
    const drive = ["-drive", `file=${image},format=raw,if=virtio,cache=unsafe`];
    const qemu = execa("qemu-system-x86_64", [...options, ...drive], { timeout: 60 * 60_000 });
    await Promise.race([printed(qemu.stdout, "qrexec is ready"), qemu]);
    const qrexec: [string, ...string[]] = [join(import.meta.dirname, "ssh-qrexec"), key, `${port}`, gpu ?? "none"];
    return {
      qrexec,
      async halt() {
        await execa(qrexec[0], [...qrexec.slice(1), "root:systemctl poweroff"], { stdin: "ignore", reject: false });
        await qemu;
      },
    };
  };
}

function printed(output: NodeJS.ReadableStream, words: string): Promise<void> {
  let text = "";
  return new Promise((resolve) =>
    output.on("data", (chunk) => {
      text += chunk;
      if (text.includes(words)) resolve();
    }),
  );
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}
