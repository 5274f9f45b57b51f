import { ApolloClient, gql, HttpLink, InMemoryCache } from "@apollo/client";
import { reply } from "./_reply.js";

export default async function use(server) {
  await reply(server, { body: { data: { places: [{ __typename: "Place", id: "1", name: "Oslo" }] } } });
  const client = new ApolloClient({ link: new HttpLink({ uri: server }), cache: new InMemoryCache() });
  return (await client.query({ query: gql("query Places { places { id name } }") })).data;
}
