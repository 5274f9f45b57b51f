// Each stack follows its recipe.sh, which docs/stacks.md shows, and then tries what the page says will go wrong.
import { equal, match, ok } from "node:assert/strict";
import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { tour } from "./bench.js";

const RECIPE = "source recipe.sh";
const SHIP_ADVICE = /run `offshoot ship FOLDER`/;
const { "src/main.ts": _, ...withoutMain } = tour.files;

/** The bundle must run with nothing around it, and say what to ship when that was left out. */
async function deployBundle(bench, file) {
  await bench.printsTour(`node dist/${file}`);
  const deployed = bench.deploy("dist");
  ok(!/class ExportFormat/.test(bench.read(`dist/${file}`)), "The class was not minified.");
  await bench.printsTour(`node ${file}`, deployed);
  rmSync(join(deployed, "node_modules"), { recursive: true });
  await bench.fails(`node ${file}`, SHIP_ADVICE, deployed);
}

async function esbuild(bench) {
  bench.fill("esbuild");
  await bench.sh(RECIPE);
  await deployBundle(bench, "main.mjs");
  const options = "--bundle --minify --platform=node --target=node22";
  await bench.sh(`npx esbuild src/main.ts ${options} --format=cjs --outfile=dist/main.cjs`);
  await deployBundle(bench, "main.cjs");
  await bench.sh(`npx esbuild src/platform.ts ${options} --format=esm --outfile=dist/platform.mjs`);
  match(
    await bench.sh("node platform.mjs", bench.deploy("dist")),
    new RegExp(`^built function ${process.platform === "linux"}$`, "m"),
  );
  bench.write({ "src/main.ts": tour.files["src/main.ts"] });
  await bench.printsTour(
    `npx esbuild src/main.ts ${options} --format=esm --outfile=dist/tour.mjs; node dist/tour.mjs`,
  );
  await bench.doctor("npx offshoot", "bundling");
}

async function webpack(bench) {
  const main = readFileSync(join(import.meta.dirname, "esbuild/src/main.ts"));
  bench.fill("webpack", { ...tour.files, "src/main.ts": main });
  ok(!/WARNING/.test(await bench.sh(RECIPE)), "webpack gave a warning.");
  await deployBundle(bench, "main.cjs");
  await bench.doctor("npx offshoot", "bundling");
}

async function jest(bench) {
  bench.fill("jest", withoutMain);
  await bench.sh(RECIPE);
  await bench.sh("npx jest --runInBand --preset ts-jest test/host test/realm");
  const asModules = "NODE_OPTIONS=--experimental-vm-modules npx jest --runInBand";
  bench.write({
    "test/module.test.mjs": `import { loadPlugin } from "offshoot/testing";
      test("a test that is an ES module", async () => {
        const plugin = await loadPlugin("plugins/YAMLExportFormatPlugin");
        expect(new plugin.classes.YAMLExportFormat().export({ a: 1 })).toBe("a: 1\\n");
        await plugin.close();
      });`,
  });
  await bench.sh(`${asModules} plugins/CsvPlugin test/module test/realm`);
  // With no cached bundle, the host has to build it inside Jest.
  await bench.sh(`rm -r .offshoot; ${asModules} --preset ts-jest test/host; npx offshoot install`);
  await bench.doctor("npx offshoot", "jest");
}

async function nest(bench) {
  bench.fill("nest");
  await bench.sh(RECIPE);
  ok(existsSync(join(bench.folder, "dist/main.js")), "The build's output has moved.");
  await bench.servesTour("node dist/main.js");
  await bench.doctor("npx offshoot", "tsconfig");
  bench.write({ "tsconfig.build.json": bench.read("tsconfig.build.json").replace(', "plugins"', "") });
  match(await bench.sh("npx offshoot init"), /Add "plugins" to "exclude" in tsconfig\.build\.json/);
}

function namesShip(bench, deployed) {
  const use = async (get, log) => {
    await get();
    // The answer can come before the log's line does.
    for (let tries = 0; tries < 40 && !SHIP_ADVICE.test(log()); tries++) await sleep(250);
    match(log(), SHIP_ADVICE);
  };
  return bench.serve("node server.js", use, deployed);
}

/** Next.js compiles a page apart from a route, so one host meets two minified copies of the class. */
const NEXT_PAGE = {
  "src/app/layout.tsx": `export default function Layout({ children }: { children: React.ReactNode }) {
      return <html lang="en"><body>{children}</body></html>;
    }`,
  "src/app/page.tsx": `import { discover } from "offshoot";
    import { ExportFormat } from "@/export-format";
    export const dynamic = "force-dynamic";
    export default async function Page() {
      const { YAMLExportFormat } = await discover(ExportFormat);
      const format = new YAMLExportFormat();
      return <p>{\`\${format instanceof ExportFormat} \${format.export({ b: 2 })}\`}</p>;
    }`,
};

async function servesPage(get) {
  match(await get(""), /<p>true b: 2\n<\/p>/);
  equal(await get(), tour.output);
}

async function next(bench) {
  const marked = `import "server-only";\n${tour.files["src/export-format.ts"]}`;
  bench.fill("next", { ...withoutMain, ...NEXT_PAGE, "src/export-format.ts": marked });
  ok(!/warning/i.test((await bench.sh(RECIPE)).split("next build")[1]), "The build gave a warning.");
  await bench.doctor("npx offshoot", "next");
  await bench.servesTour("npx next start --hostname 127.0.0.1", bench.folder, servesPage);
  const deployed = bench.deploy(".next/standalone");
  await bench.servesTour("node server.js", deployed, servesPage);
  rmSync(join(deployed, "node_modules/offshoot"), { recursive: true });
  await namesShip(bench, deployed);
  await bench.serve("npx next dev --hostname 127.0.0.1", async (get) => {
    equal(await get(), tour.output);
    // An edit gives the application a new copy of the class.
    const route = "src/app/export/route.ts";
    bench.write({ "src/export-format.ts": `${marked}\nexport const edited = true;\n` });
    bench.write({ [route]: bench.read(route).replace("a: 1", "a: 2") });
    for (let tries = 0; tries < 100 && (await get()) === tour.output; tries++) await sleep(250);
    equal(await get(), tour.output.replace("a: 1", "a: 2"));
  });
}

async function nextWebpack(bench) {
  bench.fill("next", { ...withoutMain, ...NEXT_PAGE });
  bench.write({ "package.json": bench.read("package.json").replace("next build", "next build --webpack") });
  await bench.sh(RECIPE);
  await bench.servesTour("node server.js", bench.deploy(".next/standalone"), servesPage);
}

/** Next.js then traces the package's imports, which lead to neither the runner nor the engine. */
async function nextExternal(bench) {
  bench.fill("next", withoutMain);
  bench.write({
    "next.config.ts": 'export default { output: "standalone", serverExternalPackages: ["offshoot"] };',
    "package.json": bench.read("package.json").replace(/ && offshoot ship [^"]*/, ""),
  });
  await bench.sh(RECIPE);
  const deployed = bench.deploy(".next/standalone");
  await namesShip(bench, deployed);
  await bench.sh(`cp -r offshoot.* config .offshoot ${deployed}`);
  await namesShip(bench, deployed);
  await bench.sh(`npx offshoot ship ${deployed}`);
  await bench.servesTour("node server.js", deployed);
}

async function pnpm(bench) {
  const placed = Object.entries(tour.files).map(([path, text]) => [
    `${path === "src/export-format.ts" ? "packages/core" : "apps/server"}/${path}`,
    text.replace(/"(offshoot:pluggables|\.\/export-format\.js)"/, '"@acme/core"'),
  ]);
  bench.fill("pnpm", Object.fromEntries(placed));
  bench.write({
    "pnpm-workspace.yaml": bench.read("pnpm-workspace.yaml").replace(/^allowBuilds[\s\S]*/m, ""),
  });
  await bench.fails(`rm -rf node_modules; ${RECIPE}`, /ERR_PNPM_IGNORED_BUILDS/);
  match(
    await bench.sh("node_modules/.bin/offshoot init", join(bench.folder, "apps/server")),
    /`allowBuilds`/,
  );
  await bench.sh("rm -r node_modules");
  bench.fill("pnpm", Object.fromEntries(placed));
  await bench.printsTour(RECIPE);
  const app = join(bench.folder, "apps/server");
  match(await bench.sh("pnpm exec tsx entry-point.ts", app), /^true 1\t2$/m);
  await bench.doctor("cd apps/server; pnpm exec offshoot", "packages", "workspace");
  await refetches(bench, "pnpm exec", /^lockfileVersion:/m, app);
  const bundle = "--bundle --minify --platform=node --target=node22 --format=esm --outfile=dist/main.mjs";
  bench.write({
    "apps/server/src/main.ts": bench
      .read("apps/server/src/main.ts")
      .replace('"ExportFormat"', "ExportFormat"),
  });
  await bench.sh(
    `pnpm add -D esbuild@0.28.2; pnpm exec esbuild src/main.ts ${bundle}; pnpm exec offshoot ship dist`,
    app,
  );
  await bench.printsTour("node main.mjs", bench.deploy("apps/server/dist"));
}

/** Libraries come by the project's own package manager, and come again in a fresh clone. */
async function refetches(bench, exec, lockfile, cwd) {
  // Yarn puts Offshoot's own yaml where the plugin finds it, and then the recipe has nothing to fetch.
  await bench.sh("sed -i 's/yaml@^2/yaml@2.8.1/' plugins/*/plugin.ts", cwd);
  await bench.sh(`${exec} offshoot install --fetch-libraries YAMLExportFormatPlugin`, cwd);
  match(await bench.sh("cat plugins/.locks/*/*lock*", cwd), lockfile);
  await bench.sh("rm -r .offshoot; find plugins -name node_modules -prune -exec rm -r {} +", cwd);
  await bench.printsTour(`${exec} offshoot install --fetch-libraries; ${exec} tsx src/main.ts`, cwd);
}

async function yarn(bench) {
  bench.fill("yarn", { ...tour.files, "yarn.lock": "" });
  await bench.printsTour(RECIPE);
  await bench.doctor("yarn offshoot", "packages");
  await refetches(bench, "yarn", /^__metadata:/m);
  await bench.sh("rm .yarnrc.yml; yarn install");
  const named = /Plug'n'Play[\s\S]*nodeLinker: node-modules/;
  for (const command of ["offshoot install", "offshoot doctor", "tsx src/main.ts"])
    await bench.fails(`yarn ${command}`, named);
  match(await bench.sh("yarn offshoot init"), named);
}

async function yarnClassic(bench) {
  bench.fill("yarn");
  rmSync(join(bench.folder, ".yarnrc.yml"));
  await bench.printsTour(RECIPE);
  await bench.doctor("yarn --silent offshoot", "packages");
  await refetches(bench, "yarn", /^# yarn lockfile v1/m);
}

async function stripping(bench) {
  bench.fill("stripping", {
    ...tour.files,
    "src/main.ts": tour.files["src/main.ts"].replace('.js"', '.ts"'),
  });
  await bench.printsTour(RECIPE);
  await bench.doctor("npx offshoot", "stripping");
  bench.write({ "src/export-format.ts": tour.files["src/export-format.ts"] });
  await bench.fails("node src/main.ts", /SyntaxError: Invalid or unexpected token/);
  match(await bench.sh("npx offshoot doctor"), /no decorators[\s\S]*static protocol = /);
}

/** `manager` is the package that holds a stack's package manager, and `folder` the stack whose install it shares. */
export const STACKS = {
  esbuild: { check: esbuild, quick: true },
  webpack: { check: webpack, quick: true },
  jest: { check: jest, quick: true },
  nest: { check: nest },
  pnpm: { check: pnpm, quick: true, manager: "pnpm@12.29.0" },
  yarn: { check: yarn, quick: true, manager: "@yarnpkg/cli-dist@4.18.1" },
  stripping: { check: stripping },
  "yarn-classic": { check: yarnClassic, manager: "yarn@1.22.22" },
  next: { check: next },
  "next-webpack": { check: nextWebpack, folder: "next" },
  "next-external": { check: nextExternal, folder: "next" },
};
