import { deepStrictEqual } from "node:assert";
import * as assert from "uvu/assert";
import { failure } from "../support/project.js";
import { installProbe, openProbe, withProbes } from "./installed.js";
import { STORED } from "./stored-values.js";
import { denied, failsWith } from "./support.js";

const services = {
  whoAmI(...args) {
    return [this.plugin, ...args];
  },
  later: async (value) => value * 2,
  broken() {
    throw new RangeError("out of range");
  },
  secret: () => assert.unreachable("A service ran without a grant."),
};
const permissions = {
  env: ["PROBE_KEY", "PROBE_UNSET", "constructor"],
  services: ["whoAmI", "later", "broken", "absent", "toString"],
  storage: true,
};

withProbes("env, services and storage", (test, isolation) => {
  let project;
  test.before(async () => {
    project = await installProbe(isolation, permissions);
  });

  test("process.env holds the granted variables and no others", async () => {
    Object.assign(process.env, { PROBE_KEY: "key", PROBE_OTHER: "other" });
    assert.equal((await openProbe(project)).probe.env(), { PROBE_KEY: "key" });
  });

  test("services are sync or async as the host wrote them, and know their caller", async () => {
    const { probe } = await openProbe(project, { services });
    assert.equal(probe.service("whoAmI", 1, new Set([2])), ["ProbePlugin", 1, new Set([2])]);
    assert.is(await probe.awaitService("later", 21), 42);
    assert.instance(await failure(() => probe.service("broken")), RangeError);
    assert.equal(probe.serviceNames(), [["whoAmI", "later", "broken"], true, false]);
  });

  test("a service that is not granted is denied, and one that is not there is named", async () => {
    const { probe, denials } = await openProbe(project, { services });
    await denied(() => probe.service("secret"), 'services: ["secret"]');
    assert.equal(denials, [["ProbePlugin", "services", "secret"]]);
    await failsWith("ERR_OFFSHOOT_USAGE", () => probe.service("absent"), "Host.open({ services })");
  });

  test("a service that is used as an object gets the real reason", async () => {
    const { probe } = await openProbe(project, { services: { ...services, absent: { info() {} } } });
    await failsWith("ERR_OFFSHOOT_USAGE", () => probe.serviceMethod("absent", "info"), "one function");
    await denied(() => probe.serviceMethod("secret", "info"), 'services: ["secret"]');
  });

  test("files need a grant", async () => {
    await denied(async () => (await openProbe(project)).probe.read("task.js"), 'read: ["task.js"]');
  });

  test("storage is kept over an upgrade and a restart", async () => {
    const before = await openProbe(project);
    for (const [key, value] of STORED) await before.probe.storage("set", key, value);
    await failsWith(
      "ERR_PLUGIN_VALUE",
      () => before.probe.storage("set", "key", { callback() {} }),
      "value.callback",
    );
    await before.host.close();

    const definition = "plugins/ProbePlugin/plugin.ts";
    project.write({ [definition]: project.read(definition).replace("0.1.0", "0.2.0") });
    assert.is((await project.cli(["install", "ProbePlugin"])).code, 0);
    const { probe } = await openProbe(project);
    for (const [key, value] of STORED) deepStrictEqual(await probe.storage("get", key), value);
  });

  test("a grant that is taken out of offshoot.yml is gone at the next open", async () => {
    project.write({
      "offshoot.yml": project.read("offshoot.yml").replace("storage: true", "storage: false"),
    });
    await denied(
      async () => (await openProbe(project)).probe.storage("keys"),
      "`storage: true` under grants.ProbePlugin",
    );
  });
});
