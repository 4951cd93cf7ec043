/** Reads the command line. */
import { Command as Commander, CommanderError, InvalidArgumentError } from "commander";
import { version } from "../../package.json";
import { failure } from "../causes/finding.ts";
import { COMMANDS, CONFIG_FLAG, type Flag, JSON_FLAG } from "./commands.ts";
import type { Invocation } from "./invocation.ts";

const MOST = 1_000_000;

/** Undefined when the help or the version was asked for, and has been printed. */
export function parseCommandLine(args: string[]): Invocation | undefined {
  let invocation: Invocation | undefined;
  const program = new Commander("qvm-gpu")
    .description("Sets up an NVIDIA GPU in a Qubes OS qube, and keeps it working.")
    .version(version, "-V, --version", "print the version")
    .helpOption("-h, --help", "show the help")
    .helpCommand("help [command]", "show the help of a command")
    .exitOverride()
    .configureOutput({ outputError() {} })
    .configureHelp({
      showGlobalOptions: true,
      subcommandTerm: (command) => `${command.name()} ${operandsOf(command.name())}`,
    })
    .addHelpText("after", examples(["init", "hide", "apply", "health", "apply --help"]));
  addFlags(program, [CONFIG_FLAG, JSON_FLAG]);

  for (const { name, operands, summary, description, flags, examples: shown } of COMMANDS) {
    const command = program.command(`${name} ${operands}`.trim()).summary(summary).description(description);
    addFlags(command, flags);
    command.addHelpText("after", examples(shown)).action(() => {
      invocation = { name, operands: command.args, flags: command.optsWithGlobals() };
    });
  }

  try {
    program.parse(args, { from: "user" });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    if (error.exitCode === 0) return undefined;
    throw usage(error, args);
  }
  return invocation;
}

function addFlags(command: Commander, flags: readonly Flag[]): void {
  for (const { syntax, help, isCount } of flags) {
    if (isCount) command.option(syntax, help, count);
    else command.option(syntax, help);
  }
}

const operandsOf = (name: string) => COMMANDS.find((command) => command.name === name)?.operands ?? "";

function count(text: string): number {
  if (/^[1-9]\d*$/.test(text) && Number(text) <= MOST) return Number(text);
  throw new InvalidArgumentError(`Give a whole number from 1 to ${MOST}.`);
}

function examples(lines: readonly string[]): string {
  return `\nExamples:\n${lines.map((line) => `  qvm-gpu ${line}`).join("\n")}`;
}

function usage({ code, message }: CommanderError, args: string[]) {
  const command = COMMANDS.find(({ name }) => args.includes(name));
  const said = message.replace(/^error: (.)/, (_, first: string) => first.toUpperCase()).replace(/\n\((.*)\)/, ". $1");
  return failure("usage", {
    message: code === "commander.help" ? "Name a command." : said,
    fix: `See: qvm-gpu ${command ? `${command.name} ` : ""}--help`,
  });
}
