/** An app qube keeps no root, so what it asks of its root goes into its template. The template's own word comes first. */
import { type Finding, finding } from "../causes/finding.ts";
import { firstOptionsOn, OPTION_NAMES, OPTIONS } from "../config/options.ts";
import type { Spec } from "../config/spec.ts";

export function withAppSettings(template: Spec, apps: Spec[]): Spec {
  const all = [template, ...apps];
  return {
    ...template,
    ...firstOptionsOn(all),
    packages: all.find(({ packages }) => packages.length > 0)?.packages ?? [],
    extraPackages: [...new Set(all.flatMap(({ extraPackages }) => extraPackages))],
    driver: all.find(({ driver }) => driver !== "auto")?.driver ?? "auto",
    cuda: all.find(({ cuda }) => cuda)?.cuda,
    upgrade: template.upgrade ?? (apps.some(({ upgrade }) => upgrade) || undefined),
    nvidiaRepo: all.some(({ nvidiaRepo }) => nvidiaRepo),
  };
}

/** Each key of which a root can have only one value. A qube that is denied its option would never pass its check. */
const ONE_FOR_ALL: { key: string; valueIn(spec: Spec): unknown; severity: Finding["severity"] }[] = [
  ...OPTION_NAMES.map((name) => ({
    key: OPTIONS[name].key,
    valueIn: (spec: Spec) => spec[name],
    severity: "critical" as const,
  })),
  { key: "driver", valueIn: ({ driver }) => driver !== "auto" && driver, severity: "warning" },
  { key: "cuda", valueIn: ({ cuda }) => cuda, severity: "warning" },
  {
    key: "packages",
    valueIn: ({ packages }) => packages.length > 0 && `[${packages.join(", ")}]`,
    severity: "warning",
  },
];

export function conflictingSettings(template: Spec, apps: Spec[]): Finding[] {
  return ONE_FOR_ALL.flatMap(({ key, valueIn, severity }) => {
    const [first, ...others] = [template, ...apps].filter(valueIn);
    const denied = first && others.find((spec) => valueIn(spec) !== valueIn(first));
    if (!first || !denied) return [];
    const asks = (spec: Spec) => `${spec.name} asks for "${key}: ${valueIn(spec)}"`;
    const message = `${asks(first)} and ${asks(denied)}, but they share the root volume of ${template.name}, which can have only one of the two.`;
    return finding("settings-conflict", {
      severity,
      message: severity === "critical" ? message : `${message} It gets the first.`,
    });
  });
}
