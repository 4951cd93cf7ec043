/** Stand-ins for a Fedora with dnf 5. Debian has it only in its testing release. */
import { execa } from "execa";
import type { Layers } from "../harness/disk.ts";
import { MIRROR } from "../harness/mirror.ts";
import { derive, minimalTemplate } from "../harness/templates.ts";

const APT_INSTALL = "apt-get install --yes --no-install-recommends";

/** With small packages in the place of Fedora's, and a script in the place of akmods. */
export async function dnf5Template(): Promise<Layers> {
  return derive(await withDnf5(), "fedora-44", "/usr/lib/stand-in/become-fedora 44");
}

/** The same, with the programs that the real akmods calls. */
export async function compilerTemplate(): Promise<Layers> {
  const tools = await derive(await withDnf5(), "debian-testing-gcc", `${APT_INSTALL} gcc make time`);
  return derive(tools, "fedora-44-gcc", "/usr/lib/stand-in/become-fedora 44");
}

async function withDnf5(): Promise<Layers> {
  const debian = await minimalTemplate(13);
  // The mirror is this machine's, so its apt decides whether an index past its date counts. Signatures always do.
  const { stdout: datePolicy } = await execa("apt-config", ["dump", "Acquire::Check-Valid-Until"]);
  const script = `echo 'deb ${MIRROR}/debian testing main' >/etc/apt/sources.list
    echo '${datePolicy}' >/etc/apt/apt.conf.d/50mirror
    apt-get update --error-on=any
    ${APT_INSTALL} dnf5 rpm createrepo-c binutils`;
  return derive(debian, "debian-testing-dnf5", script).catch((cause) => {
    throw new Error(
      "Debian's testing release did not give dnf5, rpm and createrepo-c today, so dnf 5 was not tested. " +
        "That release moves: apt's own words below say what is missing.",
      { cause },
    );
  });
}
