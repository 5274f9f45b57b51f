import { test } from "uvu";
import { sameAsNode } from "./guest.js";

sameAsNode("TextEncoder and TextDecoder", ({ attempt }) => {
  const target = new Uint8Array(4);
  const streaming = new TextDecoder();
  return [
    new TextEncoder().encode("aé€😀\ud800"),
    { ...new TextEncoder().encodeInto("aé€", target) },
    target,
    new TextDecoder().decode(Uint8Array.of(0xef, 0xbb, 0xbf, 0x61, 0xff, 0xe2, 0x82)),
    [[0xe2, 0x82], [0xac]].map((bytes) => streaming.decode(Uint8Array.from(bytes), { stream: true })),
    ["utf-16le", "utf-16be", "koi8-r", "shift_jis", "gbk"].map((label) =>
      new TextDecoder(label).decode(Uint8Array.of(0xb0, 0xa1)),
    ),
    attempt(() => new TextDecoder("utf-8", { fatal: true }).decode(Uint8Array.of(0xff))).threw,
    attempt(() => new TextDecoder("nonsense")).threw,
  ];
});

sameAsNode("atob and btoa", ({ attempt }) => [
  ["", "YQ", "YQ==", " Y W\nI= ", "YQ=", "Y", "a-_b", "/+8="].map((text) => attempt(() => atob(text))),
  ["", "a", "ÿ\0é", "€", 12].map((text) => attempt(() => btoa(text))),
]);

sameAsNode("Buffer converts text in every encoding", ({ attempt }) => {
  const encodings = ["utf8", "UTF-16LE", "latin1", "ascii", "base64", "base64url", "hex", "other"];
  const texts = ["", "héllo €😀\ud800", "3q2-7w", "3q2+ 7w==AA", "deadBEEFz1", "abc", "\ufeffa"];
  const bytes = Buffer.from([0xef, 0xbb, 0xbf, 0, 0xd8, 0xfb, 0xff, 0x41, 0xe2]);
  return encodings.map((encoding) => [
    Buffer.isEncoding(encoding),
    texts.map((text) => attempt(() => Buffer.from(text, encoding))),
    attempt(() => [
      bytes.toString(encoding),
      bytes.toString(encoding, 2, 7),
      bytes.toString(encoding, -1, 99),
    ]),
  ]);
});

sameAsNode("Buffer writes, searches and shares memory", ({ require, attempt }) => {
  const { isUtf8, isAscii } = require("buffer");
  const target = Buffer.alloc(6);
  const memory = new ArrayBuffer(8);
  Buffer.from(memory, 2, 4).subarray(1).writeUInt16BE(0x0102);
  return [
    [
      target.write("a€€"),
      target.write("ffee", 4, "hex"),
      target.write("xyz", 5, 3),
      target.write("é", "latin1"),
      target,
    ],
    attempt(() => target.write("a", 7)),
    memory,
    Buffer.concat([Buffer.from("ab"), Uint8Array.of(99)]).indexOf("bc"),
    Buffer.alloc(5, "-_8", "base64url"),
    [Buffer.byteLength("€😀"), Buffer.byteLength("YQ==", "base64"), Buffer.byteLength(memory)],
    Buffer.from("0102030405060708", "hex").readBigUInt64LE(),
    Buffer.copyBytesFrom(Uint16Array.of(1, 2, 3), 1, 1),
    [
      Buffer.isBuffer(target.slice(1)),
      target instanceof Uint8Array,
      Buffer.name,
      require("node:buffer").Buffer === Buffer,
    ],
    [isUtf8(Buffer.from("é")), isUtf8(Uint8Array.of(0xf0, 0x90, 0x80)), isAscii(Buffer.from("é"))],
  ];
});

sameAsNode("string_decoder keeps split characters", ({ require }) => {
  const { StringDecoder } = require("string_decoder");
  return ["utf8", "utf16le", "base64", "hex"].map((encoding) => {
    const decoder = new StringDecoder(encoding);
    return [...Buffer.from("a€😀")].map((byte) => decoder.write(Buffer.of(byte))).join("") + decoder.end();
  });
});

sameAsNode("URL and URLSearchParams", ({ attempt }) => {
  const url = new URL("../b c?x=1&y=é#h", "HTTPS://user:pw@Example.com:443/a/z/");
  url.searchParams.append("z", "a b&c");
  url.port = "8080";
  class Link extends URL {}
  const inputs = [
    "http://bücher.example/",
    "http://xn--bcher-kva.example",
    "http://0x7f.1/",
    "http://[::01]/",
    "x:y z",
    "/a",
    "http://a b/",
  ];
  return [
    [url, url.origin, [...url.searchParams], url.searchParams.size, url.constructor === URL],
    inputs.map((input) => [URL.canParse(input), attempt(() => new URL(input).href)]),
    new URLSearchParams({ b: "1 2", a: "~*" }).toString(),
    [new Link("a:b") instanceof Link, Object.prototype.toString.call(url)],
  ];
});

sameAsNode("node:url", ({ require, attempt }) => {
  const url = require("node:url");
  const { host, pathname, query } = url.parse("http://a.example:81/p?x=1&x=2&a[b]=c+d", true);
  return [
    [host, pathname, query],
    url.format({ protocol: "https", host: "a.example", pathname: "p", query: { q: ["a b", 2] } }),
    url.format(new URL("http://u:p@a.example/?q#f"), { auth: false, fragment: false }),
    url.resolve("/one/two", "three"),
    [
      url.pathToFileURL("/a b/c#%.txt").href,
      url.fileURLToPath("file:///a%20b"),
      attempt(() => url.fileURLToPath("http://a/")),
    ],
    [url.domainToASCII("español.com"), url.domainToUnicode("xn--espaol-zwa.com")],
    url.urlToHttpOptions(new URL("http://u:p@[::1]:8/a?b")),
  ];
});

sameAsNode("querystring", ({ require }) => {
  const { parse, stringify } = require("node:querystring");
  return [
    ["a=1&a=2&a=3&b&=c&&d=e=f", "a=%zz%41+b&__proto__=1&%e2%82%ac=%ff", ""].map((text) =>
      Object.entries(parse(text)),
    ),
    parse("a:1;b:2;c:3", ";", ":", { maxKeys: 2 }),
    stringify({ a: [1, "é "], b: null, c: {}, d: [], e: true, f: Number.NaN }),
  ];
});

sameAsNode("path", ({ require }) => {
  const path = require("node:path");
  return [
    path.join("/a", "../b/", "./c.tar.gz"),
    path.resolve("/a", "b", "../c"),
    path.relative("/a/b", "/a/c/d"),
    path.parse("/a/b.txt"),
    path.format({ dir: "a", name: "b", ext: ".c" }),
    [path.posix === path, require("node:path/posix").basename("a/b.c", ".c"), path.win32.sep],
  ];
});

test.run();
