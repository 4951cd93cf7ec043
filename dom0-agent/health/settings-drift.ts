/** Where a qube's size, network, autostart, services and ports are no longer as the config has them. */
import { endsOf, portRules } from "../../rpc-policy/ports.ts";
import { type Finding, finding } from "../causes/finding.ts";
import type { Spec } from "../config/spec.ts";
import { netvmIn } from "../config/wanted-prefs.ts";
import { cardsAmong, notHiddenPermanently, startsWithHost } from "../host/autostart.ts";
import { readPortPolicy } from "../host/port-policy.ts";
import { inDom0 } from "../places.ts";
import { readFeature } from "../qubes/features.ts";
import { MIB, readVolume, sizeInWords } from "../qubes/volumes.ts";
import type { View } from "./view.ts";

export async function settingsDrift(spec: Spec, { prefs, assigned }: View): Promise<Finding[]> {
  const { name: qube, netvm, autostart, privateSize = 0, services = [] } = spec;
  const isOn = startsWithHost(prefs);
  const isUnsafe =
    autostart && (await notHiddenPermanently(qube, await cardsAmong(assigned.map(({ address }) => address))));
  const size = privateSize && (await readVolume(qube, "private")).size;
  const values = await Promise.all(services.map((service) => readFeature(qube, `service.${service}`)));
  const wrong = [
    size < privateSize * MIB && `its private volume has ${sizeInWords(size)}, not ${sizeInWords(privateSize * MIB)}`,
    netvm && netvm !== netvmIn(prefs) && `netvm is ${netvmIn(prefs)}, not ${netvm}`,
    autostart === !isOn && !isUnsafe && `autostart is ${isOn ? "on" : "off"}`,
    ...services.map((service, index) => !values[index] && `the service ${service} is off`),
  ].filter(Boolean);
  const message = `The settings of ${qube} have drifted: ${wrong.join("; ")}.`;
  return [
    wrong.length > 0 && finding("prefs-drifted", { qube, message }),
    isOn && isUnsafe && inDom0() && finding("autostart-unsafe", { qube }),
    inDom0() && havePortsDrifted(spec) && finding("ports-drifted", { qube }),
  ].flatMap((found) => found || []);
}

function havePortsDrifted(spec: Spec): boolean {
  const wanted = portRules(spec);
  // A line that is not in our form may open any port.
  const present = readPortPolicy().filter((line) => (endsOf(line)?.server ?? (wanted[0] && spec.name)) === spec.name);
  return wanted.some((rule) => !present.includes(rule)) || present.some((rule) => !wanted.includes(rule));
}
