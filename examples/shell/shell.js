import { join } from "node:path";
import { createInterface } from "node:readline";
import { Modular } from "offshoot";

/** What a plugin throws to pass a line on to the next. */
export class NotMyCommand extends Error {}

export class Shell extends Modular {
  static pluginDirectory = join(import.meta.dirname, "plugins");
  static protocol = {
    accepted: ["running"],
    exposed: ["print"],
    modulable: ["update"],
    overridable: ["prompt"],
    alternative: { react: [NotMyCommand] },
  };

  running = false;

  /** Runs after each command. */
  update() {}

  prompt() {
    return "> ";
  }

  react(line) {
    this.print(`Unrecognized command: '${line}'`);
  }

  print(text) {
    // The text may be a plugin's, which must not steer the terminal.
    console.log(String(text).replace(/\p{Cc}/gu, "?"));
  }

  async run() {
    const lines = createInterface({ input: process.stdin, output: process.stdout });
    const ask = () => {
      const prompt = String(this.prompt()).replace(/\p{Cc}/gu, "?");
      lines.setPrompt(prompt);
      // Piped input may have ended while its lines are still being handled.
      if (lines.terminal && !lines.closed) lines.prompt();
      else process.stdout.write(prompt);
    };
    this.running = true;
    ask();
    for await (const line of lines) {
      if (line.trim()) this.handle(line.trim());
      if (!this.running) break;
      ask();
    }
    lines.close();
    process.stdin.destroy();
  }

  handle(command) {
    try {
      this.react(command);
      this.update();
    } catch (error) {
      this.print(`That failed: ${error?.message}`);
    }
  }
}

const shell = await Shell.create();
await shell.run();
