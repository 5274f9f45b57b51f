import { chmodSync } from "node:fs";
import { delimiter, join } from "node:path";
import { scratch, writeFiles } from "../../tests/support/project.js";

// The packages that the checks publish are seconds old, which newer package managers would hold back.
const pnpmFiles = () => ({
  "pnpm-workspace.yaml": "packages: [plugins/*, packages/*]\nminimumReleaseAge: 0\n",
});

const yarnFiles =
  (more) =>
  ({ url, token }) => ({
    "yarn.lock": "__metadata:\n  version: 8\n",
    ".npmrc": "",
    ".yarnrc.yml": JSON.stringify({
      nodeLinker: "node-modules",
      npmRegistryServer: url,
      npmAuthToken: token,
      npmAlwaysAuth: true,
      unsafeHttpWhitelist: ["127.0.0.1"],
      enableTelemetry: false,
      ...more,
    }),
  });

/** Each package manager: its program, and the files by which a project uses it with a registry. */
export const MANAGERS = {
  npm: { lockfile: "package-lock.json", files: () => ({}) },
  "npm-10": {
    bin: ["npm", "bin/npm-cli.js"],
    lockfile: "package-lock.json",
    files: () => ({ "package.json": '{ "type": "module", "workspaces": ["plugins/*"] }' }),
  },
  "pnpm-10": { bin: ["pnpm", "bin/pnpm.cjs"], lockfile: "pnpm-lock.yaml", files: pnpmFiles },
  "pnpm-12": { bin: ["pnpm", "bin/pnpm.mjs"], lockfile: "pnpm-lock.yaml", files: pnpmFiles },
  "yarn-1": {
    bin: ["yarn", "bin/yarn.js"],
    lockfile: "yarn.lock",
    files: ({ url, npmrc }) => ({
      "yarn.lock": "# yarn lockfile v1\n",
      ".yarnrc": `registry "${url}"\ndisable-self-update-check true\n`,
      ".npmrc": `${npmrc}always-auth=true\n`,
    }),
  },
  "yarn-4": {
    bin: ["yarn", "bin/yarn.js"],
    lockfile: "yarn.lock",
    files: yarnFiles({ npmMinimalAgeGate: 0 }),
  },
  // It lets any package have an `exec:` dependency, and runs that with scripts off.
  "yarn-4.5": { bin: ["yarn", "bin/yarn.js"], lockfile: "yarn.lock", files: yarnFiles() },
};

/** The package managers that the command line names, or all for `all`, or else the usual ones. */
export function chosenManagers(usual) {
  const [names, given] = [Object.keys(MANAGERS), process.argv.slice(2)];
  const unknown = given.find((name) => name !== "all" && !names.includes(name));
  if (unknown) throw new Error(`${unknown} is none of all, ${names.join(", ")}.`);
  return given.includes("all") ? names : given.length > 0 ? given : usual;
}

/** The environment of a new user of a package manager, with empty caches. Their own registry is `fallback`. */
export function newUser(manager, fallback) {
  const home = scratch();
  const [program, script] = MANAGERS[manager].bin ?? [];
  writeFiles(home, {
    ".npmrc": `registry=${fallback}\nupdate-notifier=false\n`,
    ".yarnrc.yml": `npmRegistryServer: ${fallback}\n`,
  });
  if (program) {
    const file = join(import.meta.dirname, "node_modules", manager, script);
    writeFiles(home, { [`bin/${program}`]: `#!/bin/sh\nexec "${process.execPath}" "${file}" "$@"\n` });
    chmodSync(join(home, "bin", program), 0o755);
  }
  const inherited = Object.keys(process.env).filter((name) => /^(p?npm_|yarn_|xdg_)/i.test(name));
  return {
    ...Object.fromEntries(inherited.map((name) => [name, undefined])),
    HOME: home,
    PATH: join(home, "bin") + delimiter + process.env.PATH,
    CI: "true",
  };
}
