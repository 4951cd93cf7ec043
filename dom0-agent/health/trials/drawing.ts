/** Nobody has confirmed our own OpenGL and Vulkan calls on a card in a qube. So what they find only warns. */
import { finding } from "../../causes/finding.ts";
import type { Attempt } from "../../guest/session.ts";
import { NVIDIA_VENDOR } from "../rules/extras.ts";
import { type CheckResult, failed, PASSED, unchecked, withoutAnswer } from "./check-result.ts";

const NVIDIA_PCI_ID = 0x10de;

export function judgeGui(answer: Attempt<"gui">, qube: string): CheckResult {
  if (answer.state === "no-gui") return unchecked("The qube has no GUI.");
  if (answer.state !== "done") return withoutAnswer(answer, qube, "the qube's windows");
  const { unit, inputDriver, opensDisplay, evidence } = answer;
  if (unit === "failed") return failed(finding("gui-failed", { qube, evidence }));
  if (unit === "inactive") return unchecked("The qube's GUI is switched off.");
  if (inputDriver === "awaited" && opensDisplay) {
    const message = `${qube} cannot show windows: its X server runs without Qubes' input driver, for which the GUI agent waits.`;
    return failed(finding("gui-failed", { qube, message, evidence }));
  }
  if (inputDriver === "unmentioned") {
    const notYet = "X has not started. It waits for dom0's side of the GUI, which runs once you are logged in.";
    return unchecked(opensDisplay ? "The GUI agent's journal does not say whether it has reached X." : notYet);
  }
  return opensDisplay ? PASSED : unchecked("The display does not answer the qube's user.");
}

export function judgeOpengl(answer: Attempt<"opengl">, qube: string): CheckResult {
  if (answer.state === "no-display") return unchecked("There is no display to draw on.");
  if (answer.state !== "done") return withoutAnswer(answer, qube, "OpenGL");
  if (answer.vendor === NVIDIA_VENDOR && answer.isPictureRight) return PASSED;
  return failed(finding("opengl-wrong-picture", { qube, evidence: [`${answer.vendor}: ${answer.renderer}`] }));
}

export function judgeVulkan(answer: Attempt<"vulkan">, qube: string): CheckResult {
  if (answer.state !== "done") return withoutAnswer(answer, qube, "Vulkan");
  const cards = answer.devices.filter(({ vendorId, isCpu }) => vendorId === NVIDIA_PCI_ID && !isCpu);
  const evidence = answer.devices.map(({ name }) => name);
  if (cards.length === 0) return failed(finding("vulkan-failed", { qube, evidence }));
  if (cards.some(({ canPresent }) => canPresent)) return PASSED;
  if (cards.some(({ canPresent }) => canPresent === null))
    return unchecked("Vulkan lists the GPU, but there is no display to draw on.");
  const message = "Vulkan lists the GPU, but says that it cannot draw into this qube's windows.";
  const fix = `Try it with \`nvrun vkcube\` in ${qube}. Programs that only compute with Vulkan need no window.`;
  return failed(finding("vulkan-failed", { message, fix, evidence }));
}
