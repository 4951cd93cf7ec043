/** Who may import what. `npm run check` holds the source to it, and docs/development/architecture.md gives the reasons. */

/** What each part may import, beside itself and Node's own modules: folders of ours, and libraries. */
const PARTS = {
  protocol: { ours: [], libraries: ["zod"] },
  "vm-agent": { ours: ["protocol"], libraries: ["zod"] },
  "rpc-policy": { ours: ["protocol"], libraries: [] },
  "dom0-agent": {
    ours: ["protocol", "rpc-policy", "package.json"],
    libraries: ["commander", "execa", "pino", "yaml", "zod"],
  },
  simulator: { ours: [], libraries: ["commander", "yaml", "zod"] },
};

/** The folders of dom0-agent. Each imports only from the rows below its own, so no two need each other. */
const LAYERS = [
  ["cli"],
  ["boot", "daemon", "init", "policy", "salt"],
  ["workflow"],
  ["health"],
  ["machine"],
  ["host"],
  ["driver", "guest", "journal"],
  ["config"],
  ["qubes"],
  ["causes"],
  ["boundary"],
];

/** In dom0, the only files that may start a program or open a socket, and so could meet a guest's bytes. */
const DOORS = {
  "node_modules/execa/": "qubes/(qrexec|acts/updater)",
  "^child_process$": "program",
  "^net$": "(qubes/transport|journal/lock)",
  "^(cluster|dgram|https?|http2|tls)$": null,
};

const anyOf = (names) => `(${names.join("|") || "$^"})`;
const rule = (name, from, to) => ({ name, severity: "error", from, to });

module.exports = {
  forbidden: [
    ...Object.entries(PARTS).map(([part, { ours, libraries }]) =>
      rule(
        `${part}-imports`,
        { path: `^${part}/` },
        {
          dependencyTypesNot: ["core"],
          pathNot: [`^${anyOf([part, ...ours])}(/|$)`, `node_modules/${anyOf(libraries)}/`],
        },
      ),
    ),
    ...LAYERS.flatMap((folders, row) =>
      folders.map((folder) =>
        rule(
          "imports-point-down",
          { path: `^dom0-agent/${folder}/` },
          { path: "^dom0-agent/[^/]+/", pathNot: `^dom0-agent/${anyOf([folder, ...LAYERS.slice(row + 1).flat()])}/` },
        ),
      ),
    ),
    rule(
      "folder-has-no-layer",
      { path: "^dom0-agent/", pathNot: `^dom0-agent/${anyOf(LAYERS.flat())}/` },
      { path: "^dom0-agent/[^/]+/" },
    ),
    rule(
      "only-machine-changes-qubes",
      { pathNot: "^dom0-agent/(machine|qubes/acts)/" },
      { path: "^dom0-agent/qubes/acts/" },
    ),
    rule(
      "only-hide-edits-the-boot",
      { pathNot: "^dom0-agent/(boot/|cli/commands/hide\\.ts$)" },
      { path: "^dom0-agent/boot/" },
    ),
    rule(
      "only-qubes-calls-qubesd",
      { pathNot: "^dom0-agent/qubes/" },
      { path: "^dom0-agent/qubes/(admin|transport)\\.ts$" },
    ),
    rule(
      "only-ensure-starts-and-stops",
      { pathNot: "^dom0-agent/machine/" },
      { path: "^dom0-agent/machine/(power|start-failure)\\.ts$" },
    ),
    ...Object.entries(DOORS).map(([module, door]) =>
      rule(
        "door-is-shut",
        { path: "^(dom0-agent|protocol|rpc-policy)/", ...(door && { pathNot: `^dom0-agent/${door}\\.ts$` }) },
        { path: module },
      ),
    ),
  ],
  options: {
    // The compiler of TypeScript 7 has no API to parse with.
    parser: "swc",
    doNotFollow: { path: "node_modules" },
    preserveSymlinks: true,
    enhancedResolveOptions: { exportsFields: ["exports"], conditionNames: ["import", "require", "node", "default"] },
  },
};
