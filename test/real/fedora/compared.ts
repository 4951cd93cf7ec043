/** The real guests of the stories with dnf 5. */
import { asCompared } from "../harness/compared.ts";
import { openGuest } from "../harness/guest.ts";
import { openAkmodsGuest } from "./akmods-guest.ts";
import { FAULTS, ROOMY } from "./faults.ts";
import { dnf5Template } from "./templates.ts";

/** The simulator's newest template, which is told to be one release newer. */
const QUBE = "fedora-43-xfce";

const GUESTS = {
  "fedora-44": async () => openGuest(await dnf5Template(), { qube: QUBE, ...ROOMY }),
  akmods: () => openAkmodsGuest(QUBE),
};

export async function openComparedFedora(story: keyof typeof GUESTS) {
  const guest = await GUESTS[story]();
  await guest.admin("admin.vm.feature.Set+os-version", "44");
  await guest.admin("admin.vm.feature.Set+template-name", "fedora-44-xfce");
  return asCompared(guest, FAULTS);
}
