import axios from "axios";

export default async function use(server) {
  const { status, data } = await axios.post(`${server}/echo`, { a: 1 }, { params: { q: "é" } });
  const fetched = await axios.get(`${server}/echo`, { adapter: "fetch" });
  return [status, data, fetched.data];
}
