import fetch from "node-fetch";

export default async function use(server) {
  return (await fetch(`${server}/a`, { method: "POST", body: "x" })).json();
}
