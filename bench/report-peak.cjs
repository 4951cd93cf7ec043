process.on("exit", () => process.stderr.write(`\n${require("node:fs").readFileSync("/proc/self/status", "utf8")}`));
