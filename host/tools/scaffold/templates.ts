import { isIdentifier } from "../typings/offered.ts";
import type { Stub } from "./members.ts";
import { placeholder } from "./placeholder.ts";
import type { Studied } from "./pluggable.ts";
import type { TypeText } from "./type-text.ts";

export interface Plan {
  name: string;
  className: string;
  pluggable: Studied;
  stubs: Stub[];
  /** None for JavaScript. */
  types: TypeText | undefined;
}

export function definitionFile({ name, pluggable }: Plan, classFile: string): string {
  return `import { Plugin } from "offshoot/sdk";

export default class ${name} extends Plugin {
  static version = "0.1.0";
  static files = [{ path: "${classFile}", pluggable: "${pluggable.name}" }];
  // The npm packages that it imports, such as "yaml@^2".
  static libraries = [];
  // Defaults that the operator may edit. Read them through \`config\` from "offshoot/sdk".
  static config = {};
  // What it asks the operator for, such as { net: ["api.example.com"], storage: true }.
  static permissions = {};
}
`;
}

/** `reference` lets an editor find the declarations although no tsconfig includes the plugin. */
export function classFile({ className, pluggable, stubs, types }: Plan, reference: string): string {
  const others = [...(types?.imports ?? [])].filter((name) => name !== pluggable.name).sort();
  const imports = [pluggable.name, ...others.map((name) => `type ${name}`)].join(", ");
  const members = stubs.map(({ lines }) => lines.map((line) => line && `  ${line}`).join("\n"));
  const body =
    members.join("\n\n") || `  // ${pluggable.name} expects no member. Override those that it accepts.`;
  return `${reference}
import { ${imports} } from "offshoot:pluggables";

export class ${className}${types?.parameters ?? ""} extends ${types?.base ?? pluggable.name} {
${body}
}
`;
}

/** The source of an expression that uses the member, with plain values as its arguments. */
function use({ member, async }: Stub, className: string): string {
  const target = member.static ? className : `new ${className}()`;
  const access = isIdentifier(member.name) ? `.${member.name}` : `[${JSON.stringify(member.name)}]`;
  if (member.kind !== "method") return target + access;
  const required = member.written[0]?.parameters?.filter(({ optional, rest }) => !optional && !rest) ?? [];
  const args = required.map(({ type }) => (placeholder(type?.text) ?? "{}").replace("undefined", "{}"));
  return `${async ? "await " : ""}${target}${access}(${args.join(", ")})`;
}

function memberTest(
  stub: Stub,
  { className, pluggable }: Plan,
  assertion: (actual: string, expected: string) => string,
): string {
  const title = JSON.stringify(stub.member.name);
  if (stub.gives === undefined || !(stub.member.static || pluggable.constructsPlainly))
    return `test.todo(${title});`;
  return `test(${title}, ${stub.async ? "async " : ""}() => {
  ${assertion(use(stub, className), stub.gives)};
});`;
}

export function testFile(plan: Plan, runner: "node:test" | "vitest"): string {
  const { className, pluggable, stubs } = plan;
  const assertion = (actual: string, expected: string): string => `assert.deepEqual(${actual}, ${expected})`;
  const after = runner === "vitest" ? "afterAll" : "after";
  const imports = [
    `import { ${after}, test } from "${runner}";`,
    'import { loadPlugin } from "offshoot/testing";',
  ];
  return `import assert from "node:assert/strict";
${imports.join("\n")}

// A real sandbox, with nothing installed. A second argument takes config, grants, services and fetch.
const plugin = await loadPlugin(new URL(".", import.meta.url));
const { ${className} } = plugin.classes;
${after}(() => plugin.close());

test("passes review and extends ${pluggable.name}", () => {
  assert.deepEqual(plugin.warnings, []);
  assert.ok("${className}" in plugin.discover("${pluggable.name}"));
});
${stubs.map((stub) => `\n${memberTest(stub, plan, assertion)}\n`).join("")}`;
}

export function jestFile(plan: Plan): string {
  const { className, pluggable, stubs } = plan;
  const assertion = (actual: string, expected: string): string => `expect(${actual}).toEqual(${expected})`;
  return `const { loadPlugin } = require("offshoot/testing");

let plugin;
let ${className};
beforeAll(async () => {
  // A real sandbox, with nothing installed. A second argument takes config, grants, services and fetch.
  plugin = await loadPlugin(__dirname);
  ({ ${className} } = plugin.classes);
}, 60_000);
afterAll(() => plugin?.close());

test("passes review and extends ${pluggable.name}", () => {
  expect(plugin.warnings).toEqual([]);
  expect(Object.keys(plugin.discover("${pluggable.name}"))).toContain("${className}");
});
${stubs.map((stub) => `\n${memberTest(stub, plan, assertion)}\n`).join("")}`;
}
