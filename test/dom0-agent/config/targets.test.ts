import { expect, test } from "vitest";
import { selectTargets } from "../../../dom0-agent/config/targets.ts";

const candidates = {
  configured: [
    { name: "debian-13-nv", class: "template" },
    { name: "fedora-42-nv", class: "standalone" },
    { name: "cuda", class: "app" },
  ],
  known: ["debian-13-nv", "fedora-42-nv", "cuda", "adopted"],
  others: ["sys-net", "debian-13-xfce"],
};

test.each([
  [[], {}, ["debian-13-nv", "fedora-42-nv", "cuda"]],
  [["*-nv"], {}, ["debian-13-nv", "fedora-42-nv"]],
  [["*"], {}, ["debian-13-nv", "fedora-42-nv", "cuda", "adopted"]],
  [["debian-1[2-3]-??"], {}, ["debian-13-nv"]],
  [["debian-13-xfce"], {}, ["debian-13-xfce"]],
  [[], { targets: "cuda, fedora-*" }, ["cuda", "fedora-42-nv"]],
  [["cuda"], { templates: true }, ["debian-13-nv", "cuda"]],
  [[], { standalones: true, app: true }, ["fedora-42-nv", "cuda"]],
  [["adopted"], { all: true }, ["debian-13-nv", "fedora-42-nv", "cuda", "adopted"]],
])("%j with %j", (operands, flags, expected) => {
  expect(selectTargets(operands, flags, candidates)).toEqual(expected);
});

test.each(["sys-*", "c.da", "(", "[z-a]", ""])("%j matches nothing, and says so", (pattern) => {
  expect(() => selectTargets([pattern], {}, candidates)).toThrow(/No qube matches/);
});
