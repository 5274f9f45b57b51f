import axios from "axios";

export default async function use(server) {
  const { status, data } = await axios.post(
    `${server}/echo`,
    { a: 1 },
    { adapter: "fetch", params: { q: "é" } },
  );
  return [status, data];
}
