import * as fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { describePermissions, mergePermissions, missingPermissions } from "../../host/grants/permissions.ts";
import { permissionProblems } from "../../host/project/settings/permissions.ts";

const covers = (power, held, wanted) =>
  !missingPermissions({ [power]: [wanted] }, { [power]: [held] })[power];

test("well-formed permissions have no problems", () => {
  const net = [
    "api.example.com",
    "*.example.org",
    "127.0.0.1:8080",
    "[::1]:80",
    "localhost:*",
    "*",
    "bücher.example",
  ];
  const read = [".", "data/", "./a b/é", "data\\in", "..data"];
  assert.equal(
    permissionProblems({ net, read, write: null, env: ["A_1"], storage: true, services: ["log"] }),
    [],
  );
  assert.equal(permissionProblems(null), []);
});

test("each bad entry is named by its place", () => {
  const bad = {
    net: [
      "https://a.example",
      "a.example/v1",
      "a.*.example",
      "*a.example",
      "*.*",
      "*.10.0.0.1",
      "a:0",
      "a:65536",
    ],
    read: ["/etc", "../x", "a/../..", "C:\\x", "~/x", "data/*", "", "a\0b", "a\nb"],
    env: ["A*", "A=B", 7, null],
    services: ["*", "two words"],
  };
  for (const [power, entries] of Object.entries(bad)) {
    const places = permissionProblems({ [power]: entries }).map(({ path }) => path);
    assert.equal(
      places,
      entries.map((_, index) => [power, index]),
    );
  }
});

test("a wrong shape says what is expected", () => {
  const message = (value) => permissionProblems(value)[0].message;
  assert.match(message([]), "must be a mapping");
  assert.match(message({ net: "a.example" }), "must be a list");
  assert.match(message({ storage: "no" }), "true or false");
  assert.match(message({ servces: [] }), 'Did you mean "services"');
  assert.match(message(JSON.parse('{"__proto__":[]}')), "not a permission");
  assert.match(message({ env: Array(1000).fill("A") }), "at most");
});

test("a grant covers what is inside it, however that is spelled", () => {
  for (const [power, held, wanted, expected] of [
    ["net", "*.example.org", "a.b.example.org", true],
    ["net", "*.example.org", "*.a.example.org", true],
    ["net", "*.example.org", "example.org", false],
    ["net", "*.example.org", "badexample.org", false],
    ["net", "*.example.org", "*", false],
    ["net", "a.example.org", "*.example.org", false],
    ["net", "A.Example.org.", "a.example.org:443", true],
    ["net", "xn--bcher-kva.example", "bücher.example", true],
    ["net", "a.example", "a.example:8080", false],
    ["net", "a.example:443", "a.example", false],
    ["net", "a.example:*", "a.example:8080", true],
    ["net", "a.example", "a.example:*", false],
    ["read", "data", "./data/in/", true],
    ["read", "data", "data2", false],
    ["read", "data", "data/../src", false],
    ["write", ".", "data", true],
    ["write", "data", ".", false],
    ["env", "KEY", "key", false],
  ]) {
    assert.is(covers(power, held, wanted), expected, `${held} and ${wanted}`);
  }
});

test("merging keeps the first whole and leaves nothing of the second missing", () => {
  const permissions = fc.record(
    {
      net: fc.subarray(["*", "a.example", "*.example", "a.example:1", "*.example:*"]),
      read: fc.subarray([".", "a", "a/b", "c"]),
      env: fc.subarray(["A", "B"]),
      storage: fc.boolean(),
    },
    { requiredKeys: [] },
  );
  const holds = (first, second) => {
    const merged = mergePermissions(first, second);
    assert.equal([missingPermissions(first, merged), missingPermissions(second, merged)], [{}, {}]);
    assert.equal(merged.net?.slice(0, first.net?.length ?? 0) ?? [], first.net ?? []);
    assert.equal(mergePermissions(merged, second), merged);
  };
  fc.assert(fc.property(permissions, permissions, holds), { seed: 1 });
});

test("descriptions show what an entry really means", () => {
  const net = ["аpple.example", "0x7f.1:81", "*.example.org:*"];
  assert.equal(describePermissions({ net, write: ["data/.."], env: ["KEY"], storage: true }), [
    "connect to xn--pple-43d.example",
    "connect to the address 127.0.0.1 on port 81",
    "connect to any host under example.org on any port",
    "create, change and delete files in the whole project, the application's own code included",
    "read the environment variable KEY",
    "keep data of its own between runs",
  ]);
});

test.run();
