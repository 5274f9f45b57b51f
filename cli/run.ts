import { once } from "node:events";
import { createRequire } from "node:module";
import { Builtins, Cli, type Command, type CommandClass } from "clipanion";
import { errorCode, errorMessage } from "../host/project/errors.ts";
import { didYouMean } from "../host/project/text.ts";
import { EXIT } from "./command.ts";
import { commandHelp, overview, usageLines } from "./help.ts";
import { Output, type Paint } from "./output.ts";
import { type Syntax, syntaxOf } from "./syntax.ts";

const MAX_HELP_WIDTH = 100;

function widthOf(stream: NodeJS.WriteStream): number {
  return Math.min(stream.columns || 80, MAX_HELP_WIDTH);
}

/** What to tell someone whose arguments did not parse. */
function wrongCall(commands: Syntax[], [name = "", ...args]: string[], error: unknown): string {
  const command = commands.find((known) => known.name === name);
  if (!command) {
    const hint = didYouMean(
      name,
      commands.map((known) => known.name),
    );
    return `"${name}" is not a command.${hint} Run \`offshoot --help\` to see them all.`;
  }
  const options = command.flags.map((flag) => flag.name);
  const positive = (flag: string): string => flag.replace(/^--no-/, "--");
  const known = [...options.map(positive), "--", "-"];
  const flags = args.filter((arg) => arg.startsWith("-")).map((arg) => arg.replace(/=.*/s, ""));
  const unknown = flags.find((flag) => !known.includes(positive(flag)));
  const reason = (errorMessage(error).split("\n")[0] as string).trim();
  const problem = unknown ? `${name} has no option ${unknown}.${didYouMean(unknown, options)}` : reason;
  return [
    problem,
    ...usageLines(command, widthOf(process.stderr)),
    `Run \`offshoot ${name} --help\` for more.`,
  ].join("\n");
}

/** clipanion lets the last one win, which would make `--sandbox --no-sandbox` trust a plugin. */
function refuseOpposites(args: string[]): void {
  const both = args.find((arg) => arg.startsWith("--") && args.includes(`--no-${arg.slice(2)}`));
  if (both) throw new Error(`Give ${both} or --no-${both.slice(2)}, not both.`);
}

/** The help that these arguments ask for, if they do. It throws if that is of no known command. */
function helpFor(commands: Syntax[], args: string[], version: string, paint: Paint): string | undefined {
  const isHelpFlag = (arg: string): boolean => arg === "-h" || arg === "--help";
  const options = args.includes("--") ? args.slice(0, args.indexOf("--")) : args;
  if (args.length > 0 && args[0] !== "help" && !options.some(isHelpFlag)) return undefined;
  const name = args.slice(args[0] === "help" ? 1 : 0).find((arg) => !isHelpFlag(arg));
  const page = { width: widthOf(process.stdout), paint };
  if (name === undefined) return overview(commands, version, page);
  const command = commands.find((known) => known.name === name);
  if (!command) throw new Error(name);
  return commandHelp(command, page);
}

/** Answers a request for help or completion, or runs the command. Returns the exit code. */
async function dispatch(classes: CommandClass[], args: string[]): Promise<number> {
  const output = new Output(process);
  const commands = classes.map(syntaxOf);
  if (args[0] === "__complete") {
    for (const line of (await import("./complete.ts")).complete(commands, args.slice(1))) output.print(line);
    return EXIT.ok;
  }
  const version: string = createRequire(import.meta.url)("#package").version;
  const cli = Cli.from([...classes, Builtins.VersionCommand], {
    binaryName: "offshoot",
    binaryVersion: version,
  });
  let command: Command;
  try {
    const help = helpFor(commands, args, version, output.paint);
    if (help !== undefined) {
      output.print(help);
      return EXIT.ok;
    }
    refuseOpposites(args);
    command = cli.process(args, {});
  } catch (error) {
    output.error(wrongCall(commands, args[0] === "help" ? args.slice(1) : args, error));
    return EXIT.broken;
  }
  return Promise.race([cli.run(command, {}), stalled()]);
}

/** Resolves if Node runs out of work while the command is still waiting, which it would end with its own warning. */
async function stalled(): Promise<number> {
  await once(process, "beforeExit");
  new Output(process).error("A module, hook or trusted plugin awaits a promise that can never settle.");
  return EXIT.broken;
}

function flushed(stream: NodeJS.WriteStream): Promise<unknown> {
  return new Promise((resolve) => stream.write("", resolve));
}

export async function runCli(commands: CommandClass[]): Promise<void> {
  for (const stream of [process.stdout, process.stderr]) {
    // A reader that stops early, as `head` does, must not interrupt an install.
    stream.on("error", (error) => {
      if (errorCode(error) !== "EPIPE") process.exitCode = EXIT.broken;
    });
  }
  const exitCode = await dispatch(commands, process.argv.slice(2));
  await Promise.all([process.stdout, process.stderr].map(flushed));
  // The application's modules and trusted plugins may have left timers or sockets open.
  process.exit(process.exitCode ?? exitCode);
}
