import superagent from "superagent";

export default async function use({ origin }) {
  const responses = await Promise.all([
    superagent.get(`${origin}/moved`).timeout(20_000),
    superagent.get(`${origin}/missing`).catch(({ response }) => response),
    superagent.post(origin).query({ q: "é" }).auth("me", "pw").send({ a: 1 }),
    superagent.post(origin).field("a", "1").attach("file", Buffer.from("the file's text"), "a.txt"),
  ]);
  return responses.map(({ status, body }) => [status, body]);
}
