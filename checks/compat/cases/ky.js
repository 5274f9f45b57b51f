import ky from "ky";

export default function use(server) {
  return ky.post(`${server}/echo`, { json: { a: 1 } }).json();
}
