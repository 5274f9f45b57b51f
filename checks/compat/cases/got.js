import got from "got";

export default async function use(server) {
  return got.post(`${server}/a`, { json: { a: 1 } }).json();
}
