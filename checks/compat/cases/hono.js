import { Hono } from "hono";

export default async function use() {
  const app = new Hono().get("/:name", (context) => context.json({ name: context.req.param("name") }));
  return (await app.request("/you")).json();
}
