import * as assert from "uvu/assert";
import { inBothModes, tool } from "../support/sandbox.js";

const module = `
import { Pluggable } from "offshoot";
export class Tool extends Pluggable {
  static protocol = { accepted: ["label", "echo"], exposed: ["later", "watch"] };
  static seen = [];
  label = "host's";
  constructor() {
    super();
    return new Proxy(this, { set: (target, name, value, self) => Tool.seen.push(self.echo((target[name] = value))) });
  }
  echo() {}
  async later(value) { Tool.seen.push(this.echo(value)); }
  watch(signal) { signal.onabort = () => Tool.seen.push(this.echo(signal.reason)); }
}`;
const source = tool(`
  label = "a field";
  echo(value) { return value; }
  static echo(value) { return value; }
  async run() {
    await this.later("a call");
    const controller = new AbortController();
    this.watch(controller.signal);
    controller.abort("an abort");
    console.log("a log");
    return "done";
  }`);

inBothModes("the application's code", (test, open, isolation) => {
  test("can call a plugin synchronously from whatever the plugin sets off without waiting", async () => {
    const { Main, Tool, async, host, events } = await open({ module, plugins: { Demo: source } });
    host.on("log", ({ message }) => Tool.seen.push(Main.echo(message)));
    for (const Class of [async.Main, Main]) {
      assert.is(await new Class().run(), "done");
      assert.equal(Tool.seen.splice(0).sort(), ["a call", "a field", "a log", "an abort"]);
    }
    assert.equal([events.crash, events.error], [[], []]);
  });

  test("does not hang on a plugin that logs as it loads", async () => {
    const plugins = { Demo: tool("static echo(value) { return value; }", 'console.log("loading");') };
    const { Main, host, events } = await open({ plugins });
    const seen = [];
    host.on("log", () => {
      try {
        seen.push(Main.echo("inner"));
      } catch (error) {
        seen.push(error.message);
      }
    });
    assert.is(Main.echo("outer"), "outer");
    assert.match(seen.join(), isolation === "inline" ? /^Demo is still starting/ : /^inner$/);
    assert.equal(events.crash, []);
  });
});
