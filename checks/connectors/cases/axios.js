import { Agent } from "node:https";
import { Readable } from "node:stream";
import axios from "axios";

export default async function use({ origin }) {
  const httpsAgent = new Agent({ keepAlive: true });
  const client = axios.create({
    baseURL: origin,
    adapter: "http",
    proxy: false,
    timeout: 20_000,
    httpsAgent,
  });
  const form = new FormData();
  form.set("file", new File(["the file's text"], "a.txt"));
  const stream = Readable.from(Array(50).fill(Buffer.alloc(1e5, "x")));
  const responses = await Promise.all([
    client.get("/moved"),
    client.get("/missing").catch(({ response }) => response),
    client.post("/", { a: 1 }, { auth: { username: "me", password: "pw" } }),
    client.post("/", form),
    client.put("/", stream, { headers: { "content-length": 5e6 }, maxRedirects: 0 }),
  ]);
  return responses.map(({ status, data }) => [status, data]);
}
