import { clientOf, runJob, TALLY } from "./client.js";

const [url, operatorToken] = process.argv.slice(2);
if (!operatorToken) throw new Error("Usage: npm run demo URL OPERATOR_TOKEN");
const operator = clientOf(url, operatorToken);
const { id, token } = await operator("POST", "/tenants");
const tenant = clientOf(url, token);

const { name, permissions } = await tenant("POST", "/plugins", { files: TALLY });
console.log(`Uploaded ${name}, which asks for`, permissions);
console.log("Before the grant:", await runJob(tenant, "first", name, 1));
await operator("PUT", `/tenants/${id}/grants`, { storage: true });
console.log("Add 5:", await runJob(tenant, "second", name, 5));
console.log("Add 7:", await runJob(tenant, "third", name, 7));
console.log("The same job again:", await runJob(tenant, "third", name, 7));
await operator("DELETE", `/tenants/${id}`);
