// From an author's first command to an operator's fresh clone, with the real CLI, npm, git and registry.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { publishLibraries, publishPatches } from "../../tests/distribution/support.js";
import { startRegistry } from "../../tests/lifecycle/registry.js";
import { MANIFEST, SETTINGS, toolProject } from "../../tests/lifecycle/support.js";
import { run } from "../../tests/support/project.js";
import { chosenManagers, MANAGERS, newUser } from "./managers.js";
import { startVerdaccio } from "./verdaccio.js";

const GIT = "git -c user.name=Test -c user.email=test@example.com";
const PACKAGE = "npm:@acme/csv-plugin";

async function shell(script, cwd, { env }) {
  const { code, stdout, stderr } = await run("sh", ["-ec", script], { cwd, env });
  assert.is(code, 0, `${script}\n${stdout}${stderr}`);
  return stdout;
}

function edit(project, path, ...replacements) {
  const edited = replacements.reduce((text, [from, to]) => {
    assert.match(text, from);
    return text.replace(from, to);
  }, project.read(path));
  project.write({ [path]: edited });
}

for (const manager of chosenManagers(["npm", "yarn-4"])) {
  test(`a plugin is published, taken, upgraded and restored in a project of ${manager}`, async () => {
    const [registry, decoy] = await Promise.all([startVerdaccio(), startRegistry()]);
    await Promise.all(publishLibraries(registry.publish));
    const shared = { "offshoot.yml": `${SETTINGS}api_version: 2.1.0\n`, ".npmrc": registry.npmrc };
    const [author, asAuthor] = [toolProject(shared), { env: newUser("npm", decoy.url) }];
    const operator = toolProject({
      ...shared,
      ...MANAGERS[manager].files(registry),
      ".gitignore": "node_modules\n",
    });
    const asOperator = { env: newUser(manager, decoy.url) };
    const [definition, main] = ["plugins/CsvPlugin/plugin.ts", "plugins/CsvPlugin/files/main.ts"];
    const publish = async (version) => {
      edit(author, definition, [/version = ".*?"/, `version = "${version}"`]);
      const { file } = JSON.parse((await author.ok("pack CsvPlugin --json", asAuthor)).stdout);
      await shell(`npm publish ${file}`, author.root, asAuthor);
    };
    const call = async (project) => (await project.ok("call CsvTool.run", asOperator)).stdout;

    await author.ok("new CsvPlugin", asAuthor);
    author.write({ "plugins/CsvPlugin/package.json": '{ "name": "@acme/csv-plugin", "type": "module" }' });
    edit(
      author,
      definition,
      [/static version/, 'static api = "^2";\n  $&'],
      ["libraries = []", 'libraries = ["ent@^4"]'],
    );
    edit(
      author,
      main,
      [/^import /m, 'import ent from "ent";\n$&'],
      [/run\(.*\{[^}]*\}/, "run() { return ent; }"],
    );
    await author.ok("install CsvPlugin --fetch-libraries", asAuthor);
    await publish("1.0.0");

    const untouched = operator.snapshot();
    assert.match(
      (await operator.ok(`audit ${PACKAGE} --details`, asOperator)).stdout,
      /CsvPlugin 1\.0\.0[\s\S]*ent@4\.0\.0/,
    );
    assert.equal(operator.snapshot(), untouched);
    assert.match(
      (await operator.ok(`install ${PACKAGE}@^1`, asOperator)).stdout,
      "Installed CsvPlugin 1.0.0",
    );
    assert.match(await call(operator), "ent@4.0.0");

    // A release that asks for more, and one for the application's next version.
    edit(
      author,
      definition,
      ['"ent@^4"]', '"ent@^4", "html@^1"]'],
      ["permissions = {}", 'permissions = { net: ["api.example.com"], env: ["KEY"] }'],
    );
    edit(
      author,
      main,
      [/^import /m, 'import html from "html";\n$&'],
      [
        "return ent; }",
        'return [ent, html].join(" "); }\n  send() { return fetch("https://api.example.com/" + process.env.KEY); }',
      ],
    );
    await publish("1.1.0");
    edit(author, definition, ['api = "^2"', 'api = "^3"']);
    await publish("2.0.0");

    const { stdout: table } = await operator.ok("outdated", asOperator);
    assert.match(
      table,
      /CsvPlugin +1\.0\.0 +1\.1\.0 +2\.0\.0 +@acme\/csv-plugin@\^1\n[\s\S]*2\.0\.0 needs api_version \^3/,
    );
    const review = await operator.fails(1, `audit ${PACKAGE} --fail-on warning`, asOperator);
    assert.match(review.stdout, /CsvPlugin 1\.1\.0[\s\S]*api\.example\.com[\s\S]*html@1\.0\.0/);
    const { stderr: request } = await operator.fails(1, `install ${PACKAGE}@^1`, asOperator);
    assert.match(
      request,
      /asks for more[\s\S]*KEY[\s\S]*new hosts.*api\.example\.com\n.*new libraries.*html@1\.0\.0[\s\S]*exfiltration/,
    );
    assert.match((await operator.fails(1, `install ${PACKAGE}@2 --grant`, asOperator)).stderr, "install/api");
    assert.match((await operator.ok(`install ${PACKAGE}@^1 --grant`, asOperator)).stdout, "1.0.0 → 1.1.0");
    const result = await call(operator);
    assert.match(result, "ent@4.0.0 html@1.0.0(ent@6.0.0(deep@1.0.0))(width@4.0.0)");
    await shell(`git init -q && git add . && ${GIT} commit -qm Deploy`, operator.root, asOperator);

    await Promise.all(publishPatches(registry.publish));
    edit(author, definition, ['api = "^3"', 'api = "^2"']);
    await publish("2.0.1");
    const clone = toolProject();
    const asDeploy = { env: newUser(manager, decoy.url) };
    await shell(
      `git init -q && git fetch -q ${operator.root} && git reset -q --hard FETCH_HEAD`,
      clone.root,
      asDeploy,
    );
    await clone.ok("install --fetch-libraries", asDeploy);
    await clone.ok("verify", asDeploy);
    assert.is(await call(clone), result);
    assert.is(await shell("git status --porcelain", clone.root, asDeploy), "");
    const bundle = `.offshoot/bundles/CsvPlugin.${operator.json(MANIFEST).plugins.CsvPlugin.bundle.hash.slice(0, 16)}.js`;
    assert.is(clone.read(bundle), operator.read(bundle));
    const audited = JSON.parse((await clone.ok("audit --json", asDeploy)).stdout);
    assert.equal(audited.plugins[0].changes.libraries, { added: [], removed: [] });
    assert.equal(decoy.requests, []);
  });
}

test.run();
