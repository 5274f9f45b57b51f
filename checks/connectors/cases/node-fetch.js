import { Readable } from "node:stream";
import fetch, { File, FormData } from "node-fetch";

export default async function use({ origin }) {
  const form = new FormData();
  form.set("file", new File(["the file's text"], "a.txt"));
  const stream = Readable.from(Array(50).fill(Buffer.alloc(1e5, "x")));
  const responses = await Promise.all([
    fetch(`${origin}/moved`),
    fetch(`${origin}/missing`),
    ...["é", form, stream].map((body) => fetch(origin, { method: "POST", body })),
  ]);
  return Promise.all(
    responses.map(async (response) => [response.status, response.url, await response.json()]),
  );
}
