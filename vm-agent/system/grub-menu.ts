import { readText } from "./files.ts";

type Boot = { kernel: string; options: string[] };
type Item = { names: string[]; boot?: Boot; items: Item[] };

/** What GRUB boots when nobody touches its menu. */
export function bootEntry(): Boot | undefined {
  for (const folder of ["/boot/grub2", "/boot/grub"]) {
    const config = readText(`${folder}/grub.cfg`);
    if (config) return parseDefaultEntry(config, readText(`${folder}/grubenv`));
  }
  return undefined;
}

/** The default is a path such as "1>2", each part a position, title or id. GRUB falls back to the first entry. */
export function parseDefaultEntry(config: string, grubenv: string): Boot | undefined {
  const setting = [...config.matchAll(/^[ \t]*set default="(.*)"/gm)].at(-1)?.[1] ?? "0";
  const path = setting.includes("saved_entry") ? (grubenv.match(/^saved_entry=(.*)/m)?.[1] ?? "0") : setting;
  const menu = parseMenu(config);
  let item: Item | undefined = menu;
  for (const part of path.split(">")) {
    item = item?.items.find(({ names }, position) => names.includes(part) || String(position) === part);
  }
  return item?.boot ?? menu.items[0]?.boot;
}

function parseMenu(config: string): Item {
  const menu: Item = { names: [], items: [] };
  const open = [menu];
  for (const line of config.split("\n")) {
    const [command = "", image = "", ...options] = line.trim().split(/\s+/);
    const current = open.at(-1) ?? menu;
    const kernel = image.match(/vmlinuz-(.+)/)?.[1];
    if (command === "menuentry" || command === "submenu") {
      const item = { names: [...line.matchAll(/'([^']*)'/g)].map(([, name = ""]) => name), items: [] };
      current.items.push(item);
      open.push(item);
    } else if (command === "}" && open.length > 1) open.pop();
    else if (/^linux(16|efi)?$/.test(command) && kernel) current.boot = { kernel, options };
  }
  return menu;
}
