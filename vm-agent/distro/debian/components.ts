import type { Source } from "./sources.ts";

/** The driver, its open module and its firmware are each in another one. */
const COMPONENTS = ["contrib", "non-free", "non-free-firmware"];

/** Whether the release itself has all components. Its updates are left as a user or the Salt formula set them. */
export function hasComponents(sources: Source[], codename: string): boolean {
  const ours = debianSources(sources, codename);
  const lacking = lackingSources(sources, codename);
  return ours.some(isRelease) && !lacking.some(isRelease);
}

/** For each of Debian's suites, an entry with only the components that it lacks, from the mirror that it uses. */
export function lackingSources(sources: Source[], codename: string): Source[] {
  const ours = debianSources(sources, codename);
  return ours
    .filter((source) => source === ours.find(({ suite }) => suite === source.suite))
    .map((source) => {
      const has = ours.filter(({ suite }) => suite === source.suite).flatMap(({ components }) => components);
      return { ...source, components: COMPONENTS.filter((component) => !has.includes(component)) };
    })
    .filter(({ components }) => components.length > 0);
}

function isRelease({ suite }: Source): boolean {
  return !suite.includes("-");
}

/** Qubes' repository and others also have a suite of this codename with "main" in it. */
function debianSources(sources: Source[], codename: string): Source[] {
  const candidates = sources.filter(
    ({ uri, suite, options }) =>
      [codename, "stable", "oldstable"].includes(suite.replace(/-(updates|security)$/, "")) &&
      !/^cdrom:|qubes/.test(uri) &&
      !options.some((option) => option.startsWith("signed-by=") && !option.includes("debian-archive")),
  );
  const certain = candidates.filter(
    ({ uri, components }) =>
      /\bdebian\.org\b|\/debian(-security)?(\.list|\/)?$/.test(uri) ||
      components.some((component) => COMPONENTS.includes(component)),
  );
  return certain.length > 0 ? certain : candidates.filter(({ suite }) => suite.startsWith(codename));
}
