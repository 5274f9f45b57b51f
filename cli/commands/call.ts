import { buffer } from "node:stream/consumers";
import { Command, Option } from "clipanion";
import { usageError } from "../../host/project/errors.ts";
import { decodeText } from "../../host/project/read-text.ts";
import type { IsolateInspector } from "../../host/proxies/types.ts";
import { asJson, asText, describeThrown, isJson, resultsOf } from "../../host/tools/dev/results.ts";
import { startInspector } from "../../host/tools/inspector/index.ts";
import { OffshootError } from "../../sdk/errors.ts";
import { EXIT, jsonOption, OffshootCommand } from "../command.ts";

export class CallCommand extends OffshootCommand {
  static override paths = [["call"]];
  static override usage = Command.Usage({
    description: "Run one method of an installed plugin and print the result",
    details:
      "Each argument is JSON, and a lone dash reads one from stdin. The plugin has its own limits, config and grants.",
    examples: [
      ["Call a method", `$0 call CsvFormat.export '[{"a": 1}]'`],
      ["Read the argument from stdin", "$0 call CsvFormat.export - < rows.json"],
      ["Give the constructor an argument", "$0 call Circle.area --new 2"],
      ["Stop in a debugger", "$0 call CsvFormat.export '[]' --inspect-brk"],
      ["Pass a negative number", "$0 call Circle.scale -- -1"],
    ],
  });

  target = Option.String({ name: "class.method" });
  args = Option.Rest({ name: "json" });
  constructorArgs = Option.Array("--new", [], {
    description: "An argument for the constructor, as JSON. Repeat it for more",
  });
  raw = Option.Boolean("--raw", false, {
    description: "Write a string or bytes exactly, with nothing escaped or added",
  });
  inspect = Option.String("--inspect", {
    tolerateBoolean: true,
    description: "Let a debugger attach to the plugin, on port 9229 or on --inspect=PORT",
  });
  inspectBrk = Option.String("--inspect-brk", {
    tolerateBoolean: true,
    description: "The same, but wait for the debugger, and stop at the plugin's first line",
  });
  override json = jsonOption();

  async run(): Promise<number> {
    const { callInstalled, parseArgument, parseTarget } = await import("../../host/tools/dev/call.ts");
    const target = parseTarget(this.target);
    if (this.raw && this.json) throw usageError("Give --raw or --json, not both.");
    const inspect = this.#inspector(target.className);
    const stdin = await this.#readStdin();
    const parse = (texts: string[], label: string): unknown[] =>
      texts.map((text, index) =>
        text === "-" ? parseArgument(stdin, "stdin") : parseArgument(text, `${label} ${index + 1}`),
      );
    const call = {
      ...target,
      args: parse(this.args, "Argument"),
      constructorArgs: parse(this.constructorArgs, "--new"),
      warn: (message: string) => this.output.warn(message),
    };
    return this.withRuntime(async (context) => {
      try {
        await this.#show(await callInstalled(context, call));
        return EXIT.ok;
      } catch (error) {
        if (error instanceof OffshootError) throw error;
        this.#showThrown(error);
        return EXIT.refused;
      }
    }, inspect);
  }

  /** What starts the debugger's endpoint, if one is asked for. */
  #inspector(className: string): (() => Promise<IsolateInspector>) | undefined {
    const waits = this.inspectBrk !== undefined && this.inspectBrk !== false;
    const given = [this.inspectBrk, this.inspect].filter((value) => value !== undefined && value !== false);
    const port = given.find((value) => value !== true)?.replace(/^(127\.0\.0\.1|localhost):/, "");
    if (port !== undefined && !(/^\d{1,5}$/.test(port) && Number(port) <= 65_535))
      throw usageError(
        `"${port}" is not a port. The debugger listens on 127.0.0.1 only, as in --inspect-brk=9230.`,
      );
    if (given.length === 0) return undefined;
    return () =>
      startInspector(
        port === undefined || Number(port),
        ({ classes }) => waits && classes.some(({ name }) => name === className),
      );
  }

  async #readStdin(): Promise<string> {
    const uses = [...this.args, ...this.constructorArgs].filter((text) => text === "-").length;
    if (uses > 1) throw usageError("Only one argument can come from stdin.");
    return uses === 0 ? "" : decodeText(await buffer(this.context.stdin), "stdin").text;
  }

  async #show(result: unknown): Promise<void> {
    const { output } = this;
    const items: unknown[] = [];
    for await (const item of resultsOf(result)) {
      if (this.json) items.push(item);
      else if (this.raw && (typeof item === "string" || item instanceof Uint8Array))
        this.context.stdout.write(item);
      else if (typeof item !== "string" && isJson(item)) output.json(item);
      else if (item !== undefined) output.print(asText(item).replace(/\n$/, ""));
    }
    if (this.json) output.json(asJson(Symbol.asyncIterator in Object(result) ? items : result));
  }

  #showThrown(error: unknown): void {
    const { frames, ...thrown } = describeThrown(error);
    this.output.error([`${this.target} threw ${thrown.name}: ${thrown.message}`, ...frames].join("\n"));
    if (this.json) this.output.json({ error: thrown });
  }
}
