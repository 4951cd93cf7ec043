import { truncate, writeFile } from "node:fs/promises";
import { execa } from "execa";
import type { Disk } from "./disk.ts";

const SECTOR = 512;
const PARTITION = { start: 2048, sectors: 40 * 2 ** 20 };
const PARTITION_TABLE = 446;

/** A sparse image of a 20 GiB disk: GRUB's boot sector and core from the guest's own files, then one ext4 partition. */
export async function writeImage(disk: Disk, image: string): Promise<void> {
  const grub = async (name: string) => {
    const cat = ["cat", `${disk.root}/boot/grub/i386-pc/${name}`];
    return Buffer.from(
      (await execa("nsenter", [...disk.enter, ...cat], { encoding: "buffer", stripFinalNewline: false })).stdout,
    );
  };
  const bootSector = (await grub("boot.img")).fill(0, PARTITION_TABLE, SECTOR - 2);
  bootSector.set([0x80, 0, 0, 0, 0x83], PARTITION_TABLE);
  bootSector.writeUInt32LE(PARTITION.start, PARTITION_TABLE + 8);
  bootSector.writeUInt32LE(PARTITION.sectors, PARTITION_TABLE + 12);
  await writeFile(image, [bootSector, await grub("core.img")]);
  await truncate(image, (PARTITION.start + PARTITION.sectors) * SECTOR);
  const extended = `offset=${PARTITION.start * SECTOR},nodiscard,lazy_journal_init`;
  await execa("nsenter", [
    ...disk.enter,
    "mkfs.ext4",
    "-qF",
    "-E",
    extended,
    "-d",
    disk.root,
    image,
    `${PARTITION.sectors / 2}k`,
  ]);
}
