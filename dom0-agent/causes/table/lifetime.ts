import type { Cause } from "../cause.ts";

/** A qube's later life: a new release, a new name, and the end of qvm-gpu in it. */
export const lifetimeCauses = {
  "end-of-life": {
    severity: "info",
    message: "The release in QUBE is near or past the end of its updates.",
    fix: 'Add a template of a newer release to the config, make it the "source" of the app qubes, and run: qvm-gpu apply',
  },
  "move-reverted": {
    severity: "warning",
    message: "QUBE failed its checks on its new template, and is on the old one again.",
    fix:
      "Solve the other problem that is reported with this one, and try again with: qvm-gpu resume. Or put the old " +
      '"source" back.',
  },
  "no-record": {
    severity: "info",
    message: "QUBE has the prefs of a GPU qube, and qvm-gpu has no record of it.",
    fix: "If qvm-gpu set it up and you have renamed or restored it since, run: qvm-gpu apply QUBE --take-over",
  },
  "driver-stays": {
    severity: "warning",
    message:
      "The root volume of QUBE is back to how qvm-gpu last found it, and still has what qvm-gpu had put in before " +
      "that.",
    fix: "To take that out: qvm-gpu uninstall QUBE",
  },
  "packages-left": {
    severity: "warning",
    message:
      "Some packages stay in QUBE: those that a package of yours needs, and a driver that qvm-gpu cannot show that it installed.",
    fix: "If you want them gone, remove them in QUBE with apt or dnf.",
  },
} satisfies Record<string, Cause>;
