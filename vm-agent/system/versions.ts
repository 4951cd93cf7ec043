/** Orders kernel and package versions, oldest first: runs of digits count as numbers. */
export function compareVersions(one: string, other: string): number {
  const [left, right] = [sortable(one), sortable(other)];
  return left < right ? -1 : Number(left > right);
}

function sortable(version: string): string {
  return version.replace(/\d+/g, (digits) => digits.padStart(20, "0"));
}
