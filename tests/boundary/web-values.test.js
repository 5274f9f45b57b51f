import { once } from "node:events";
import { createServer } from "node:http";
import { PassThrough, Readable } from "node:stream";
import { buffer, text } from "node:stream/consumers";
import * as assert from "uvu/assert";
import { failure } from "../support/project.js";
import { inBothModes, tool, until } from "../support/sandbox.js";

const RUN = tool(
  `async run(source, ...args) { return new Function("stream", "return " + source)(stream)(...args); }`,
  `import stream from "node:stream";`,
);

async function describe(value) {
  const kind = value[Symbol.toStringTag];
  const facts = [kind, value instanceof globalThis[kind]];
  if (kind === "Request" || kind === "Response")
    return [
      ...facts,
      value.url,
      value.method,
      value.status,
      value.statusText,
      [...value.headers],
      await value.text(),
    ];
  if (kind === "Blob" || kind === "File") {
    const joined = new Blob(["<", value.slice(1, -1), ">"]);
    const parts = [
      await value.text(),
      await joined.slice(0, 4).text(),
      await new Response(joined.stream()).text(),
    ];
    return [...facts, value.size, value.type, value.name, value.lastModified, ...parts];
  }
  const entries = [];
  for (const [name, item] of value)
    entries.push([name, typeof item === "string" ? item : [item.name, await item.text()]]);
  return [...facts, entries];
}

const MAKERS = [
  () =>
    new Headers([
      ["A", "1"],
      ["set-cookie", "a=1"],
      ["set-cookie", "b=2"],
    ]),
  () => new URLSearchParams("a=1&a=é&b="),
  () => new Blob(["abc", "é".repeat(300_000)], { type: "text/plain" }),
  () => new Blob(),
  () => new File(["text"], "a.txt", { lastModified: 5 }),
  () => {
    const form = new FormData();
    form.append("name", "value");
    form.append("upload", new File(["content"], "b.txt"));
    return form;
  },
  () => new Request("https://example.com/a?b", { method: "PUT", body: "body", headers: { a: "b" } }),
  () => new Request("https://example.com/"),
  () => new Response("made", { status: 201, statusText: "Created" }),
  () => new Response(null, { status: 204 }),
  () => Response.error(),
];

inBothModes("web objects and streams", (test, open) => {
  async function start(permissions = null) {
    const sandbox = await open({ plugins: { Run: { source: RUN, permissions } } });
    const instance = new sandbox.Main();
    return { ...sandbox, run: (work, ...args) => instance.run(`${work}`, ...args) };
  }

  test("a body of bytes takes a BYOB reader, and a response's clone keeps its url", async () => {
    const { run } = await start();
    const make = () => fetch("data:,abcde");
    const read = async (response) => {
      const clone = response.clone().clone();
      const reader = response.body.getReader({ mode: "byob" });
      const sizes = [];
      for (let step; !step?.done; sizes.push(step.value.length)) step = await reader.read(new Uint8Array(2));
      return [sizes, clone.url, await clone.text()];
    };
    const expected = [[2, 2, 1, 0], "data:,abcde", "abcde"];
    assert.equal([await run(read, await make()), await read(await run(make))], [expected, expected]);
  });

  test("cross each way, and there and back, as the other side's own classes", async () => {
    const { run } = await start();
    for (const make of MAKERS) {
      const expected = await describe(make());
      assert.equal(await run(describe, make()), expected, `in: ${make}`);
      assert.equal(await describe(await run(make)), expected, `out: ${make}`);
      assert.equal(await describe(await run((value) => value, make())), expected, `back: ${make}`);
    }
    const blob = new Blob(["abcdef"]);
    assert.is(
      await (await run((blob) => new Blob([blob.slice(4), "-", blob.slice(0, 2)]), blob)).text(),
      "ef-ab",
    );
    assert.equal(await run((a, b, c) => [a === b, c], blob, blob, [blob.size]), [true, [6]]);
  });

  test("a body is streamed, a request's signal follows, and a used body is refused", async () => {
    const { run } = await start();
    const { readable, writable } = new TransformStream();
    const controller = new AbortController();
    const request = new Request("https://example.com/", {
      method: "POST",
      body: readable,
      duplex: "half",
      signal: controller.signal,
    });
    const response = await run((request) => {
      globalThis.aborted = new Promise((resolve) =>
        request.signal.addEventListener("abort", () => resolve(request.url)),
      );
      return new Response(
        request.body.pipeThrough(new TextDecoderStream()).pipeThrough(new TextEncoderStream()),
      );
    }, request);
    const [writer, reader] = [writable.getWriter(), response.body.getReader()];
    for (const chunk of ["one", "two"]) {
      writer.write(Buffer.from(chunk));
      assert.is(Buffer.from((await reader.read()).value).toString(), chunk);
    }
    controller.abort();
    assert.is(await run(() => globalThis.aborted), request.url);
    const used = new Response("x");
    await used.text();
    assert.match((await failure(() => run(() => {}, used))).message, "whose body has been read");
  });

  test("a plugin can upload the host's file, and return what it fetched", async () => {
    const server = createServer((request, response) =>
      request.pipe(response.setHeader("content-type", request.headers["content-type"])),
    );
    await once(server.listen(0, "127.0.0.1"), "listening");
    try {
      const address = `127.0.0.1:${server.address().port}`;
      const { run } = await start({ net: [address] });
      const response = await run(
        (url, body) => fetch(url, { method: "POST", body }),
        `http://${address}/`,
        MAKERS[5](),
      );
      assert.is(response.url, `http://${address}/`);
      assert.equal(await describe(await response.formData()), await describe(MAKERS[5]()));
    } finally {
      server.close().closeAllConnections();
    }
  });

  test("a Node stream arrives as one that can be piped, and is closed with its copy", async () => {
    const { run } = await start();
    const piped = (source) => source.pipe(new stream.PassThrough({ objectMode: source.readableObjectMode }));
    const bytes = Array.from({ length: 50 }, (_, index) => Buffer.alloc(10_000, index));
    const copy = await run(piped, Readable.from(bytes, { objectMode: false }));
    assert.ok((await buffer(copy.pipe(new PassThrough()))).equals(Buffer.concat(bytes)));
    assert.equal(await (await run(piped, Readable.from([{ a: 1 }, "b"]))).toArray(), [{ a: 1 }, "b"]);
    assert.is(
      await run(
        async (source) => (await source.next()).value,
        new PassThrough().setEncoding("utf8").end("é"),
      ),
      "é",
    );
    const endless = new PassThrough();
    await run((source) => void source.destroy(), endless);
    await until(() => endless.destroyed);
  });

  test("a plugin's stream that fails reaches its reader, or else the error event", async () => {
    const { run, events } = await start();
    const failing = () =>
      new stream.Readable({
        read() {
          this.destroy(new Error("broken"));
        },
      });
    assert.is((await failure(async () => text(await run(failing)))).message, "broken");
    assert.equal(events.error, []);
    (await run(failing)).resume();
    await until(() => events.error.length > 0);
    assert.is(events.error[0].message, "broken");
  });

  test("a buffer that a plugin names many times in a blob is charged each time", async () => {
    const { run } = await start();
    const multiply = () => {
      const bytes = new Uint8Array(1e6);
      Array.prototype.some = () => true;
      Uint8Array.prototype.slice = () => bytes;
      return Array.from({ length: 5 }, () => new Blob(Array(100).fill(bytes)));
    };
    assert.is((await failure(() => run(multiply))).code, "ERR_PLUGIN_LIMIT");
  });

  test("a stream's empty chunk is skipped, and a null one is an error", async () => {
    const { run } = await start();
    const lookAlike = (readableObjectMode, chunks) => ({
      pipe() {},
      readableObjectMode,
      async *[Symbol.asyncIterator]() {
        yield* chunks;
      },
    });
    assert.is(await text(await run(lookAlike, false, [Buffer.alloc(0), Buffer.from("a")])), "a");
    assert.match(
      (await failure(async () => (await run(lookAlike, true, [1, null, 2])).toArray())).message,
      "gave null",
    );
  });

  test("what a plugin forges never reaches the host's constructors", async () => {
    const { run } = await start();
    const forgeries = [
      () =>
        Object.assign(new Headers(), { [Symbol.iterator]: () => [["a", { toString: () => "b" }]].values() }),
      () => Object.assign(new Headers(), { [Symbol.iterator]: () => [["a", "b\r\nc: d"]].values() }),
      () => Object.defineProperty(new Response(), "status", { value: 99 }),
      (blob) => new Blob(Array(200).fill(blob)),
    ];
    for (const forge of forgeries)
      assert.is(
        (await failure(() => run(forge, new Blob([Buffer.alloc(1e6)])))).code,
        "ERR_PLUGIN_VALUE",
        `${forge}`,
      );
  });
});
