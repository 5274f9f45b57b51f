// Times `offshoot audit` on 100 small plugins and on ten times as many. The target is 3 s, then linear growth.
// Usage: node checks/bench/audit.js [COUNT...]
import { makeProject, pluginFiles } from "../../tests/support/project.js";

const RUNS = 3;
const counts = process.argv.length > 2 ? process.argv.slice(2).map(Number) : [100, 1000];

const HOST = `import { Pluggable } from "offshoot";
export class Format extends Pluggable {
  static protocol = { expected: ["export"], accepted: ["name"] };
  name = "Format";
}
`;

function source(index) {
  return `import { Format } from "offshoot:pluggables";
import { config } from "offshoot/sdk";

type Row = Record<string, unknown>;

function cell(value: unknown): string {
  const text = String(value ?? "");
  return /[",\\n]/.test(text) ? \`"\${text.replaceAll('"', '""')}"\` : text;
}

export class Format${index} extends Format {
  name = "Format ${index}";
  export(rows: Row[]): string {
    const columns = Object.keys(rows[0] ?? {});
    const lines = rows.map((row) => columns.map((column) => cell(row[column])).join(config.separator));
    return [columns.join(config.separator), ...lines].join("\\n");
  }
}
`;
}

async function seconds(project, count) {
  const started = performance.now();
  const { code, stdout, stderr } = await project.cli(["audit", "--format", "json"]);
  const elapsed = (performance.now() - started) / 1000;
  if (code !== 0 || JSON.parse(stdout).summary.plugins !== count) throw new Error(stdout + stderr);
  return elapsed;
}

for (const count of counts) {
  const project = makeProject({ "offshoot.yml": "modules: [format.js]\n", "format.js": HOST });
  for (let index = 0; index < count; index++) {
    project.write(pluginFiles(`Plugin${index}`, "Format", source(index), { config: { separator: "," } }));
  }
  const times = [];
  for (let run = 0; run < RUNS; run++) times.push(await seconds(project, count));
  const [fastest, median, slowest] = times.sort((a, b) => a - b).map((time) => time.toFixed(2));
  console.log(
    `${count} plugins: ${median} s (${fastest} to ${slowest}), ${((1000 * median) / count).toFixed(1)} ms each`,
  );
}
