import request from "superagent";

export default async function use(server) {
  return (await request.post(`${server}/a`).send({ a: 1 })).body;
}
