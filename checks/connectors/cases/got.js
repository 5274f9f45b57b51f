import { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import got from "got";

export default async function use({ origin }) {
  const upload = Readable.from(Array(50).fill(Buffer.alloc(1e5, "x"))).pipe(got.stream.put(origin));
  return Promise.all([
    got(`${origin}/moved`, { timeout: { connect: 20_000, request: 20_000 } }).json(),
    got.post(origin, { json: { a: 1 }, searchParams: { q: "é" }, username: "me", password: "pw" }).json(),
    got(`${origin}/missing`).catch(({ code, response }) => [code, response.statusCode]),
    text(upload),
  ]);
}
