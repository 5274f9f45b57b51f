import { Console } from "node:console";
import { Command, Option } from "clipanion";
import type { InstallContext } from "../host/plugins/install/transaction.ts";
import { openProject } from "../host/project/project.ts";
import { printable } from "../host/project/text.ts";
import type { IsolateInspector } from "../host/proxies/types.ts";
import { OffshootError } from "../sdk/errors.ts";
import { Output } from "./output.ts";

export const EXIT = { ok: 0, refused: 1, broken: 2 } as const;

export function jsonOption(): boolean {
  return Option.Boolean("--json", false, { description: "Print the result as JSON" });
}

/**
 * The base of every command. `run` returns the exit code. An OffshootError that it throws is shown without a
 * stack, and exits with 1 when a plugin is at fault and 2 when the call or the project is.
 */
export abstract class OffshootCommand extends Command {
  /** A command with data sets this to `jsonOption()`. Errors are then printed as JSON too. */
  json = false;
  #output: Output | undefined;

  abstract run(): Promise<number>;

  get output(): Output {
    this.#output ??= new Output(this.context);
    return this.#output;
  }

  async execute(): Promise<number> {
    // The application's modules and trusted plugins run in this process, and stdout is for results alone.
    Object.assign(console, new Console(this.context.stderr));
    try {
      return await this.run();
    } catch (error) {
      return this.#report(error);
    } finally {
      this.output.clearProgress();
    }
  }

  /** Opens the project with a sandbox whose logs go to stderr, and closes it afterwards. */
  async withRuntime<T>(
    work: (context: InstallContext) => Promise<T>,
    inspect?: () => Promise<IsolateInspector>,
  ): Promise<T> {
    const project = await openProject();
    const [{ loadHostModules }, { Runtime }] = await Promise.all([
      import("../host/pluggables/load.ts"),
      import("../host/proxies/runtime.ts"),
    ]);
    const hostModules = await loadHostModules(project, "tool");
    const runtime = new Runtime({
      sandbox: project.settings.sandbox,
      hostModules,
      inspector: await inspect?.(),
    });
    runtime.events.on("log", ({ plugin, message }) => {
      for (const line of message.split("\n")) this.output.note(printable(`[${plugin}] ${line}`));
    });
    try {
      return await work({ project, hostModules, runtime });
    } finally {
      await runtime.close();
    }
  }

  #report(error: unknown): number {
    if (!(error instanceof OffshootError)) {
      this.output.error(error instanceof Error ? (error.stack ?? error.message) : String(error));
      return EXIT.broken;
    }
    const { code, message, plugin, findings } = error;
    this.output.error(message);
    if (this.json) this.output.json({ error: { code, message, plugin, findings } });
    return code.startsWith("ERR_PLUGIN_") ? EXIT.refused : EXIT.broken;
  }
}
