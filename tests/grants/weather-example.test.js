import { cpSync, rmSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { checkout, makeProject } from "../support/project.js";

test("the weather example fetches once, then answers from storage, and stops without its grant", async () => {
  const project = makeProject();
  const filter = (path) => !/plugin-storage|\.offshoot$/.test(path);
  cpSync(join(checkout, "examples/weather"), project.root, { recursive: true, filter });
  const installed = await project.cli(["install", "WeatherPlugin"]);
  assert.is(installed.code, 0, installed.stderr);

  const [oslo, lima] = ["Oslo: 4 °C, sleet\n", "Lima: 23 °C, haze\n"];
  const fetching = (city) => `[WeatherPlugin] fetching ${city}\n`;
  const first = await project.node(["main.js"]);
  assert.is(first.stdout, fetching("Oslo") + oslo + fetching("Lima") + lima + oslo, first.stderr);
  assert.is((await project.node(["main.js"])).stdout, oslo + lima + oslo);

  rmSync(project.path("plugin-storage"), { recursive: true });
  project.write({ "offshoot.yml": project.read("offshoot.yml").replace(/^ *net:.*\n/m, "") });
  assert.match((await project.node(["main.js"])).stderr, "WeatherPlugin may not connect to 127.0.0.1:");
});

test.run();
