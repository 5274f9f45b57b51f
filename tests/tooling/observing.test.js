import { AsyncLocalStorage } from "node:async_hooks";
import { tracingChannel } from "node:diagnostics_channel";
import { Host } from "offshoot";
import { suite } from "uvu";
import * as assert from "uvu/assert";
import { failure } from "../support/project.js";
import { eventually, formatPlugin, formatProject } from "./support.js";

const MEMBERS = `render(data) { console.info("got %d", data); return "done"; }
  async later() { return "later"; }
  fail() { throw new RangeError("no"); }
  work() { const until = Date.now() + 300; while (Date.now() < until); }
  hold() { this.held = new Array(1e6).fill(1.5); }
  forget() { Promise.reject(new Error("forgotten")); }
  pry() { return super.save(); }
  spin() { for (;;); }`;

for (const isolation of ["process", "inline"]) {
  const test = suite(isolation);
  const project = formatProject({
    "offshoot.yml": `modules: [src/format]\nsandbox: { isolation: ${isolation}, timeout_ms: 2000 }\n`,
    ...formatPlugin("Csv", MEMBERS),
  });
  let host;
  let Csv;
  const stats = () => host.stats().CsvPlugin;
  const heard = (name) => {
    const events = [];
    host.on(name, (event) => events.push(event));
    return events;
  };

  test.before.each(async () => {
    host = await Host.open({ root: project.root });
    if (host.installedPlugins().length === 0) await host.install("CsvPlugin");
    ({ Csv } = host.discover("Format"));
  });
  test.after.each(() => host.close());

  test("stats count calls, running time and memory", () => {
    assert.equal(stats(), { calls: 0, cpuMs: 0, memoryBytes: 0, restarts: 0, pid: null, confined: false });
    const csv = new Csv();
    const idle = stats();
    csv.hold();
    csv.work();
    assert.is(stats().calls, idle.calls + 2);
    assert.ok(stats().cpuMs > idle.cpuMs + 5);
    assert.ok(stats().memoryBytes > idle.memoryBytes + 4e6, JSON.stringify([idle, stats()]));
    assert.is(stats().pid === process.pid, isolation === "inline");
  });

  test("a stopped plugin emits crash, and its next use counts as a restart", async () => {
    const crashes = heard("crash");
    const error = await failure(() => new Csv().spin());
    assert.equal(
      crashes.map(({ plugin, code }) => [plugin, code]),
      [["CsvPlugin", error.code]],
    );
    assert.equal([error.code, stats().pid], ["ERR_PLUGIN_TIMEOUT", null]);
    assert.is(await new Csv().later(), "later");
    assert.is(stats().restarts, 1);
  });

  test("log, denied and error reach their listeners until they are removed", async () => {
    const [logs, denials, errors] = ["log", "denied", "error"].map(heard);
    const removed = () => logs.push("removed");
    host.on("log", removed).off("log", removed);
    const csv = new Csv();
    csv.render(1);
    assert.equal(logs, [{ plugin: "CsvPlugin", level: "info", message: "got 1" }]);
    await failure(() => csv.pry());
    assert.equal(
      denials.map(({ plugin, power, target }) => [plugin, power, target]),
      [["CsvPlugin", "member", "Format.save"]],
    );
    csv.forget();
    const { plugin, message } = await eventually(() => errors[0]);
    assert.equal([plugin, message, await csv.later()], ["CsvPlugin", "forgotten", "later"]);
  });

  test("calls are published on the tracing channel while it has subscribers", async () => {
    const csv = new Csv();
    const channel = tracingChannel("offshoot.call");
    const seen = [];
    const note = (step) => (trace) =>
      seen.push(
        `${step} ${trace.plugin} ${trace.class}.${trace.member} ${trace.error?.message ?? trace.result ?? ""}`.trim(),
      );
    const handlers = Object.fromEntries(["start", "asyncEnd", "error"].map((step) => [step, note(step)]));
    channel.subscribe(handlers);
    await csv.later();
    await failure(() => csv.fail());
    channel.unsubscribe(handlers);
    await csv.later();
    assert.equal(seen, [
      "start CsvPlugin Csv.later",
      "asyncEnd CsvPlugin Csv.later later",
      "start CsvPlugin Csv.fail",
      "error CsvPlugin Csv.fail no",
    ]);
  });

  test("a store that is bound to the channel holds during a synchronous call", () => {
    const store = new AsyncLocalStorage();
    const { start } = tracingChannel("offshoot.call");
    const members = [];
    host.on("log", () => members.push(store.getStore()));
    start.bindStore(store, (trace) => trace.member);
    new Csv().render(1);
    start.unbindStore(store);
    assert.equal(members, ["render"]);
  });

  test.run();
}
