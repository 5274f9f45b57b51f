import { once } from "node:events";
import { createRequire } from "node:module";
import { Builtins, Cli, type Command, type CommandClass } from "clipanion";
import { errorCode, errorMessage } from "../host/project/errors.ts";
import { didYouMean } from "../host/project/text.ts";
import { EXIT } from "./command.ts";
import { hasColour, Output } from "./output.ts";

/** What to tell someone whose arguments did not parse. */
function wrongCall(cli: Cli, [name = "", ...args]: string[], error: unknown): string {
  const commands = cli
    .definitions()
    .map((definition) => ({ ...definition, name: definition.path.split(" ")[1] as string }));
  const command = commands.find((known) => known.name === name);
  if (!command) {
    const hint = didYouMean(
      name,
      commands.map((known) => known.name),
    );
    return `"${name}" is not a command.${hint} Run \`offshoot --help\` to see them all.`;
  }
  const options = command.options.flatMap(({ definition }) => definition.match(/--[\w-]+/g) ?? []);
  const flags = args.filter((arg) => arg.startsWith("-")).map((arg) => arg.replace(/=.*/s, ""));
  const reason = (errorMessage(error).split("\n")[0] as string).trim();
  const known = [
    ...options,
    ...options.map((option) => option.replace("--", "--no-")),
    "--",
    "-",
    "-h",
    "--help",
  ];
  const unknown = flags.find((flag) => !known.includes(flag));
  const problem = unknown ? `${name} has no option ${unknown}.${didYouMean(unknown, options)}` : reason;
  return `${problem}\nUsage: ${command.usage.trim()}\nRun \`offshoot ${name} --help\` for more.`;
}

/** clipanion lets the last one win, which would make `--sandbox --no-sandbox` trust a plugin. */
function refuseOpposites(args: string[]): void {
  const both = args.find((arg) => arg.startsWith("--") && args.includes(`--no-${arg.slice(2)}`));
  if (both) throw new Error(`Give ${both} or --no-${both.slice(2)}, not both.`);
}

function parse(cli: Cli, args: string[]): Command | undefined {
  try {
    // `offshoot help install` and a bare `offshoot` ask for help too.
    const asked = args.length === 0 || args[0] === "help" ? [...args.slice(1), "--help"] : args;
    const [name = ""] = asked;
    // clipanion answers --help after any word, as if that were a command.
    if (!name.startsWith("-") && !cli.definitions().some(({ path }) => path.split(" ")[1] === name))
      throw new Error(name);
    refuseOpposites(asked);
    return cli.process(asked);
  } catch (error) {
    new Output(process).error(wrongCall(cli, args[0] === "help" ? args.slice(1) : args, error));
    return undefined;
  }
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
  const cli = Cli.from([...commands, Builtins.HelpCommand, Builtins.VersionCommand], {
    binaryName: "offshoot",
    binaryLabel: "Offshoot",
    binaryVersion: createRequire(import.meta.url)("#package").version,
    enableColors: hasColour(process.stdout),
  });
  const command = parse(cli, process.argv.slice(2));
  const exitCode = command ? await Promise.race([cli.run(command, {}), stalled()]) : EXIT.broken;
  await Promise.all([process.stdout, process.stderr].map(flushed));
  // The application's modules and trusted plugins may have left timers or sockets open.
  process.exit(process.exitCode ?? exitCode);
}
