import { expect, test } from "vitest";
import { parseDefaultEntry } from "../../../vm-agent/system/grub-menu.ts";
import { compareVersions } from "../../../vm-agent/system/versions.ts";

const entry = (id, kernel) => `menuentry 'Linux ${kernel}' $menuentry_id_option '${id}' {
\tlinux\t/boot/vmlinuz-${kernel} ro quiet
}`;

const config = (setting) => `if [ "$next_entry" ] ; then
   set default="$next_entry"
else
   set default="${setting}"
fi
function load_video {
  insmod all_video
}
${entry("simple", "6.12.10")}
submenu 'Advanced' $menuentry_id_option 'advanced' {
${entry("new", "6.12.10")}
${entry("old", "6.12.9")}
}`;

test.for([
  ["0", "6.12.10"],
  ["1>1", "6.12.9"],
  ["Advanced>Linux 6.12.9", "6.12.9"],
  ["$saved_entry", "6.12.9"],
  ["removed", "6.12.10"],
])("GRUB's default %s boots %s", ([setting, kernel]) => {
  expect(parseDefaultEntry(config(setting), "saved_entry=advanced>old\n")).toEqual({
    kernel,
    options: ["ro", "quiet"],
  });
});

test("kernels are ordered by number", () => {
  const ordered = ["6.9.12-200.fc40", "6.12.9+deb13-amd64", "6.12.107+deb13-amd64", "7.0.1-1"];
  expect(ordered.toReversed().sort(compareVersions)).toEqual(ordered);
});
