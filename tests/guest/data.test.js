import { test } from "uvu";
import { sameAsNode } from "./guest.js";

sameAsNode("Blob and File", async () => {
  const blob = new Blob(["hé", Uint8Array.of(33), new Blob([1])], { type: "Text/Plain" });
  const file = new File([blob], "a.txt", { lastModified: 5 });
  const { value } = await blob.stream().getReader({ mode: "byob" }).read(new Uint8Array(2));
  return [
    blob.size,
    blob.type,
    await blob.slice(-2).text(),
    await file.arrayBuffer(),
    file.name,
    file.lastModified,
    value,
  ];
});

sameAsNode("Headers", ({ attempt }) => {
  const headers = new Headers({ B: " 1 ", a: "2" });
  for (const name of ["b", "Set-Cookie", "set-cookie"]) headers.append(name, "x");
  headers.delete("A");
  return [
    [[...new Headers(headers)], [...headers.keys()], headers.get("none"), headers.getSetCookie()],
    [[["a b", "1"]], [["a", "1\r\nb: 2"]], [["a"]], { a: "€" }, null].map((init) =>
      attempt(() => new Headers(init)),
    ),
  ];
});

sameAsNode("Request", async ({ attempt }) => {
  const controller = new AbortController();
  const first = new Request("http://a.example/x/../y", {
    method: "post",
    body: new URLSearchParams("a=1"),
    signal: controller.signal,
  });
  const copy = first.clone();
  const second = new Request(first, { redirect: "manual" });
  controller.abort();
  const wrong = [
    { body: "x" },
    { method: "TRACE" },
    { redirect: "x" },
    { method: "PUT", body: new ReadableStream() },
  ];
  return [
    [
      second.url,
      second.method,
      second.redirect,
      [...second.headers],
      second.signal.aborted,
      "credentials" in Request.prototype,
    ],
    [first.bodyUsed, await second.text(), [...(await copy.formData())]],
    wrong.map((init) => attempt(() => new Request("http://a.example", init))),
    attempt(() => new Request("/relative")),
  ];
});

sameAsNode("Response", async ({ attempt }) => {
  const json = Response.json({ a: 1 }, { status: 201 });
  const streamed = new Response(new Blob(["ab"]).stream());
  const copy = streamed.clone();
  const started = new Response("x");
  await started.body.getReader().read();
  return [
    [json.ok, json.status, [...json.headers], await json.json(), await attempt(() => json.text())],
    [
      await streamed.text(),
      await copy.arrayBuffer(),
      started.bodyUsed,
      new Response().body,
      await new Response().text(),
    ],
    [
      (await new Response("x").blob()).type,
      Response.error().type,
      Response.redirect("http://a.example").headers.get("location"),
    ],
    [{ status: 99 }, { status: 204 }].map((init) => attempt(() => new Response("x", init))),
    attempt(() => Response.error().headers.set("a", "b")),
  ];
});

sameAsNode("FormData survives a multipart body", async () => {
  const form = new FormData();
  form.append("a", "1");
  form.append('né"', "x\ny");
  form.append("a", "2");
  form.set("a", "");
  form.append("file", new Blob([Uint8Array.of(0, 255, 13, 10)], { type: "image/png" }), "é.png");
  const parsed = await new Response(form).formData();
  const file = parsed.get("file");
  return [[...parsed].slice(0, 2), file.name, file.type, await file.arrayBuffer()];
});

sameAsNode("web streams pipe through text and compression", async ({ require }) => {
  const chunks = [];
  await ReadableStream.from(["é", "€".repeat(50)])
    .pipeThrough(new TextEncoderStream())
    .pipeThrough(new CompressionStream("gzip"))
    .pipeThrough(new DecompressionStream("gzip"))
    .pipeThrough(new TextDecoderStream())
    .pipeTo(new WritableStream({ write: (chunk) => void chunks.push(chunk) }));
  return [chunks.join(""), require("node:stream/web").ReadableStream === ReadableStream];
});

sameAsNode("node:stream", async ({ require, attempt }) => {
  const { Readable, Transform, Writable, PassThrough } = require("node:stream");
  const { pipeline } = require("node:stream/promises");
  const { text, json } = require("node:stream/consumers");
  const seen = [];
  await pipeline(
    Readable.from(["a", "b"]),
    new Transform({ transform: (chunk, _encoding, done) => done(null, `${chunk}`.toUpperCase()) }),
    new Writable({
      write: (chunk, _encoding, done) => done(null, seen.push(Buffer.isBuffer(chunk), `${chunk}`)),
    }),
  );
  const failing = new Readable({ read: () => failing.destroy(new RangeError("broken")) });
  const through = new PassThrough();
  const piped = new Blob(["[1]"]).stream().pipeTo(Writable.toWeb(through));
  return [
    seen,
    await attempt(() => pipeline(failing, new PassThrough())),
    await Readable.from([1, 2, 3])
      .map((n) => n * 2)
      .toArray(),
    await text(Readable.fromWeb(new Blob(["web"]).stream())),
    await new Response(Readable.toWeb(Readable.from([Buffer.from("node")]))).text(),
    await Promise.all([json(through), piped]),
  ];
});

sameAsNode("node:stream is the legacy Stream, which older libraries extend", ({ require }) => {
  const Stream = require("node:stream");
  const { Inflate, deflateSync } = require("node:zlib");
  const inflate = Object.create(Inflate.prototype);
  Inflate.call(inflate);
  return [
    [Stream.name, Stream.Stream === Stream, "read" in new Stream(), inflate instanceof Stream],
    inflate._processChunk(deflateSync("text"), inflate._finishFlushFlag),
  ];
});

sameAsNode("zlib", async ({ require, attempt }) => {
  const zlib = require("node:zlib");
  const text = "a rose is a rose ".repeat(9000);
  const gzipped = zlib.gzipSync(text, { level: 9 });
  const dictionary = Buffer.from("a rose");
  return [
    zlib.deflateSync("a rose is a rose is a rose").toString("hex"),
    [`${zlib.unzipSync(gzipped)}`, `${zlib.inflateRawSync(zlib.deflateRawSync(text))}`].map(
      (result) => result === text,
    ),
    `${zlib.inflateSync(zlib.deflateSync("a rose!", { dictionary }), { dictionary })}`,
    `${zlib.gunzipSync(Buffer.concat([zlib.gzipSync("a"), zlib.gzipSync(""), zlib.gzipSync("b")]))}`,
    `${await require("node:util").promisify(zlib.brotliDecompress)(zlib.brotliCompressSync(text))}` === text,
    attempt(() => zlib.gunzipSync(gzipped.subarray(0, 40))),
    attempt(() => zlib.inflateSync(gzipped)),
    attempt(() => zlib.gunzipSync(gzipped, { maxOutputLength: 100 })),
    attempt(() => zlib.gzipSync("a", { level: 10 })),
    zlib.crc32("hello"),
  ];
});

sameAsNode("zlib streams", async ({ require, attempt }) => {
  const zlib = require("node:zlib");
  const { text } = require("node:stream/consumers");
  const { Readable } = require("node:stream");
  const gzip = zlib.createGzip();
  gzip.write("flushed");
  await new Promise((resolve) => gzip.flush(resolve));
  return [
    await text(Readable.from(["a", "b"]).pipe(zlib.createGzip()).pipe(zlib.createGunzip())),
    await text(
      Readable.from(["c", "d"]).pipe(zlib.createBrotliCompress()).pipe(zlib.createBrotliDecompress()),
    ),
    `${zlib.gunzipSync(gzip.read(), { finishFlush: zlib.constants.Z_SYNC_FLUSH })}`,
    await attempt(() => text(zlib.createInflate().end("not zlib"))),
  ];
});

sameAsNode("zlib streams hand on output after each write", async ({ require }) => {
  const zlib = require("node:zlib");
  const text = Array.from({ length: 9000 }, (_, index) => `line ${index % 700}`).join();
  const packed = zlib.gzipSync(text);
  const gunzip = zlib.createGunzip();
  const output = gunzip.toArray();
  const partial = zlib.createGunzip();
  partial.write(zlib.gzipSync("early").subarray(0, -8));
  for (let start = 0; start < packed.length; start += 7) gunzip.write(packed.subarray(start, start + 7));
  gunzip.end();
  return [`${await require("node:events").once(partial, "data")}`, `${Buffer.concat(await output)}` === text];
});

test.run();
