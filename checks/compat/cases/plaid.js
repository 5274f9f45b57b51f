import { Configuration, PlaidApi } from "plaid";

export default async function use(server) {
  const client = new PlaidApi(
    new Configuration({ basePath: server, baseOptions: { headers: { "PLAID-CLIENT-ID": "id" } } }),
  );
  return (await client.accountsGet({ access_token: "token" })).data;
}
