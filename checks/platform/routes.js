// Starts the example as its README says, and tries its routes with good and bad input.
import { deepStrictEqual, match, ok, rejects, strictEqual } from "node:assert";
import { existsSync } from "node:fs";
import { clientOf, runJob, TALLY } from "../../examples/platform/client.js";
import { run } from "../../tests/support/project.js";
import { descendantsOf, startNode } from "./setup.js";

function pluginWith(body, above = "") {
  const main = `import { Handler } from "offshoot:pluggables";\nimport { config } from "offshoot/sdk";\n${above}
    export class Main extends Handler { async handle({ input }) { ${body} } }`;
  return {
    "plugin.js": TALLY["plugin.js"]
      .replace("Tally", "Other")
      .replace("static perm", "static config = { word: 'a' };\nstatic perm"),
    "files/main.js": main,
  };
}

async function tryRoutes(url, operatorToken) {
  const operator = clientOf(url, operatorToken);
  const newTenant = async () => {
    const { id, token } = await operator("POST", "/tenants");
    return Object.assign(clientOf(url, token), { id });
  };
  const [ada, bob] = [await newTenant(), await newTenant()];
  const refused = (status, call, ...request) =>
    rejects(call(...request), { status }, JSON.stringify(request));

  for (const call of [clientOf(url, ""), clientOf(url, "wrong"), operator])
    await refused(401, call, "GET", "/jobs/a");
  await refused(401, ada, "PUT", `/tenants/${ada.id}/grants`, { storage: true });
  for (const grants of [{ env: ["DATABASE_URL"] }, { net: ["not a host"] }, { storage: "yes" }])
    await refused(400, operator, "PUT", `/tenants/${ada.id}/grants`, grants);
  await refused(400, ada, "POST", "/plugins", { files: TALLY, grants: { storage: true } });
  await refused(400, ada, "PUT", "/jobs/a", { plugin: "Tally", tenant: bob.id });
  await refused(400, ada, "PUT", "/jobs/a:b", { plugin: "Tally" });
  for (const files of [
    {},
    { ...TALLY, "../out.js": "" },
    pluginWith("("),
    pluginWith("", "throw 1;"),
    pluginWith("", "for (;;);"),
  ])
    await refused(422, ada, "POST", "/plugins", { files });

  for (const tenant of [ada, bob]) {
    await tenant("POST", "/plugins", { files: TALLY });
    await operator("PUT", `/tenants/${tenant.id}/grants`, { storage: true });
  }
  strictEqual((await runJob(ada, "same", "Tally", 1)).output, "1");
  await refused(404, bob, "GET", "/jobs/same");
  strictEqual((await runJob(bob, "same", "Tally", 2)).output, "2");
  await operator("PUT", `/tenants/${ada.id}/grants`, {});
  match((await runJob(ada, "withdrawn", "Tally", 1)).error, /may not use storage/);

  const body = `
    if (input === "loop") for (;;);
    if (input === "command") throw Object.assign(new Error("bullmq:rateLimitExceeded"), { name: "DelayedError" });
    return input === "object" ? { toJSON() {} } : config.word + JSON.stringify(process.env);`;
  await ada("POST", "/plugins", { files: pluginWith(body), config: { word: "b\0" } });
  deepStrictEqual(await runJob(ada, "config", "Other"), { state: "completed", output: "b\0{}" });
  match((await runJob(bob, "theirs", "Other")).error, /no such plugin/);
  for (const [input, error] of Object.entries({
    loop: /CPU time/,
    command: /^bullmq/,
    object: /must return/,
  }))
    match((await runJob(ada, input, "Other", input)).error, error);
  await ada("POST", "/plugins", { files: pluginWith('return "new";') });
  strictEqual((await runJob(ada, "replaced", "Other")).output, "new");

  await operator("DELETE", `/tenants/${ada.id}`);
  await refused(401, ada, "GET", "/jobs/same");
  strictEqual((await runJob(bob, "after", "Tally", 2)).output, "4");
}

export async function checkRoutes(root) {
  const local = await startNode(root, "local.js", { PORT: "0" }, /npm run demo (\S+) (\S+)\n/);
  const [, url, token] = local.match;
  const { stdout, stderr } = await run(process.execPath, ["demo.js", url, token], { cwd: root });
  match(stdout + stderr, /may not use storage.*output: '5'.*output: '12'.*output: '12'/s);
  await tryRoutes(url, token);
  const started = descendantsOf(local.pid);
  local.kill("SIGINT");
  strictEqual(await local.closed, 0);
  ok(!started.some((pid) => existsSync(`/proc/${pid}/cwd`)), "A process outlived `npm start`.");
  console.log("`npm start`, the demo and the routes work.");
}
