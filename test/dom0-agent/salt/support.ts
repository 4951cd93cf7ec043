import { join } from "node:path";
import { importSalt } from "../../../dom0-agent/salt/import.ts";
import { findingsOf, folderWith, specsOf } from "../config/support.ts";

export function imported(pillar, top) {
  const folder = folderWith({ "p.sls": pillar, "top.sls": top ?? "" });
  const { config, notes } = importSalt(join(folder, "p.sls"), top && join(folder, "top.sls"));
  return { notes, qubes: Object.fromEntries(specsOf(config).map((spec) => [spec.name, spec])) };
}

export const refusalsOf = (pillar, top) => findingsOf(() => imported(pillar, top)).map(({ message }) => message);

export const PILLAR = `nvidia-driver:
{% if grains['id'] == 'dom0' %}
  create:
    {# Two
       lines. #}
    one:
      name: lab
      source: debian-13-xfce
      memory: 8000
      devices: ['01:00.0']
{% elif grains.id in ['lab', "old"] %}
  packages: {{ ['nvidia-driver', 'nvtop'] }}
{% endif %}
`;
