import { expect, test } from "vitest";
import { parseFailedAkmod } from "../../../../vm-agent/distro/fedora/akmods.ts";
import { hasShared, samples } from "../../samples.ts";

test.skipIf(!hasShared)("akmods' real failure names its log", () => {
  const [{ text, values }] = samples("packages/akmods-failed");
  expect(parseFailedAkmod(text)).toEqual({ log: values.log, kernel: values.kernel });
});
