import { buildSchema, graphql } from "graphql";

export default function use() {
  return graphql({
    schema: buildSchema("type Query { hi(to: String): String }"),
    source: '{ hi(to: "you") }',
    rootValue: { hi: ({ to }) => to },
  });
}
