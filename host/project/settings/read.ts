import { regionProblem } from "../../../sandbox/client/region.ts";
import { projectError, usageError } from "../errors.ts";
import { parseYaml, yamlLocator } from "../formats/yaml.ts";
import { overlapProblems, SETTINGS_FILE } from "../paths.ts";
import { checkSetting, type Problem } from "./check.ts";
import { SETTINGS } from "./description.ts";
import { parseProxy } from "./permission-entries.ts";
import { permissionProblems } from "./permissions.ts";
import type { Settings } from "./types.ts";

function grantProblems({ grants }: Settings): Problem[] {
  return Object.entries(grants).flatMap(([name, { allow: _allow, sandbox: _sandbox, ...permissions }]) =>
    permissionProblems(permissions).map(({ path, message }) => ({
      path: ["grants", name, ...path],
      message,
    })),
  );
}

function regionProblems({ sandbox }: Settings): Problem[] {
  return (["timezone", "locale"] as const).flatMap((key) => {
    const message = sandbox[key] && regionProblem(key, sandbox[key]);
    return message ? { path: ["sandbox", key], message } : [];
  });
}

function proxyProblems({ proxy }: Settings): Problem[] {
  if (proxy === undefined || proxy === "env" || parseProxy(proxy)) return [];
  // The value is not quoted, since it may hold a password.
  const message =
    "proxy must be env, or a URL such as http://proxy.example.com:3128. For no proxy, leave it out.";
  return [{ path: ["proxy"], message }];
}

function check(value: unknown, root: string, problems: Problem[]): Settings {
  const settings = checkSetting(SETTINGS, value, [], problems) as Settings;
  if (problems.length === 0)
    problems.push(
      ...grantProblems(settings),
      ...regionProblems(settings),
      ...proxyProblems(settings),
      ...overlapProblems(root, settings),
    );
  return settings;
}

/** Reads the text of offshoot.yml. The error lists every problem, each with its line. */
export function readSettings(text: string, root: string): Settings {
  const problems: Problem[] = [];
  const settings = check(parseYaml(text, SETTINGS_FILE), root, problems);
  if (problems.length === 0) return settings;
  const locate = yamlLocator(text, SETTINGS_FILE);
  throw projectError(problems.map(({ path, message }) => `${SETTINGS_FILE}:${locate(path)}  ${message}`));
}

/** Reads what the application gave in place of offshoot.yml. */
export function givenSettings(value: unknown, root: string): Settings {
  const problems: Problem[] = [];
  const settings = check(value, root, problems);
  if (problems.length === 0) return settings;
  const messages = problems.map(({ message }) => message.replace(/^The file/, "It"));
  throw usageError(`In the option \`settings\` of Host.open: ${messages.join(" ")}`);
}
