import { configText } from "../config/write.ts";
import type { Answers } from "./interview.ts";

/** The Qubes way: the template only borrows the GPU, so it can be updated while the app qube uses the card. */
export function firstConfig(answers: Answers): string {
  const { gpu, source, template, app, vcpus, wantsToolkit } = answers;
  return configText(
    [`Written by qvm-gpu init for GPU ${gpu.address}, ${gpu.description}.`],
    [
      {
        name: template,
        comment: "The template holds the driver.",
        settings: {
          source: source.name,
          vcpus,
          memory: answers.templateMemory,
          devices: gpu.functions,
          keep_devices: false,
          nvidia_repo: source.driver.nvidiaRepo || undefined,
          cuda: wantsToolkit === undefined ? undefined : wantsToolkit ? "toolkit" : "runtime",
          prime: true,
          containers: answers.engine || undefined,
        },
        remarks: {
          keep_devices: "borrows the GPU only to be verified",
          nvidia_repo: "Debian's driver is too old for this card",
          cuda: "toolkit adds nvcc, and up to 7 GB",
          prime: "nvrun PROGRAM draws with the GPU",
        },
      },
      {
        name: app,
        comment: "The app qube keeps the GPU. Do your work here.",
        settings: {
          source: template,
          class: "app",
          label: "purple",
          vcpus,
          memory: answers.appMemory,
          devices: gpu.functions,
        },
        remarks: { memory: "MiB, all taken when the qube starts" },
      },
    ],
  );
}
