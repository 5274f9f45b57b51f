import { DEFAULT_SANDBOX, type PluginSandbox } from "../../../sandbox/client/settings.ts";
import type { AllowFlags, Setting, Settings } from "./types.ts";

const DAY_MS = 86_400_000;
const TEXTS = { type: "list", item: { type: "text" } } as const;
const PATHS = { type: "list", item: { type: "path" } } as const;

const ALLOW: Record<keyof AllowFlags, Setting> = {
  plugins: { type: "flag", about: "Check a plugin's dependencies, and let it discover their classes." },
  files: { type: "flag", about: "Review a plugin's files, and make its classes discoverable." },
  config: { type: "flag", about: "Merge a plugin's defaults into the config file, and let it read them." },
  libraries: { type: "flag", about: "Record a plugin's npm libraries, and let it import them." },
  callbacks: { type: "flag", about: "Run a plugin's onInstall and onUninstall, in its isolate." },
};

const BUDGET: Record<keyof PluginSandbox, Setting> = {
  memory_mb: { type: "integer", min: 8, max: 32_768, unit: "megabytes", about: "Memory for one plugin." },
  timeout_ms: {
    type: "integer",
    min: 10,
    max: DAY_MS,
    unit: "milliseconds",
    about: "CPU time of one call, loading included.",
  },
  deadline_ms: {
    type: "integer",
    min: 10,
    max: DAY_MS,
    unit: "milliseconds",
    about: "Wall time of one call, waiting included.",
  },
  isolates: {
    type: "integer",
    min: 1,
    max: 256,
    unit: "isolates",
    about: "How many isolates one plugin's instances are spread over.",
  },
};

const SANDBOX: Record<keyof Settings["sandbox"], Setting> = {
  isolation: {
    type: "choice",
    choices: ["process", "inline"],
    about: "Where isolates run. inline uses the host's process: faster, but not crash-proof.",
  },
  confine: {
    type: "choice",
    choices: ["auto", "required", "off"],
    about: "Whether runners go under the kernel's filter. required refuses to run plugins without it.",
  },
  max_processes: {
    type: "integer",
    min: 1,
    max: 1024,
    unit: "processes",
    about: "Up to this many plugins get a runner each. Beyond it they share.",
  },
  ...BUDGET,
  max_isolates: {
    type: "integer",
    min: 1,
    max: 10_000,
    unit: "isolates",
    about: "How many isolates the plugins from host.load may have at once. Idle ones make way.",
  },
  node: { type: "path", about: "The Node binary for runners. By default, the host's own." },
  timezone: { type: "text", about: "The plugins' time zone, such as Europe/Oslo. By default, the host's." },
  locale: { type: "text", about: "The plugins' locale, such as nb-NO. By default, the host's." },
};

const PLUGIN_GRANTS: Record<keyof Settings["grants"][string], Setting> = {
  net: {
    ...TEXTS,
    about: "Hosts for HTTP and WebSocket, such as api.example.com, *.example.org or 127.0.0.1:8080.",
  },
  tcp: { ...TEXTS, about: "Hosts and ports for raw TCP and TLS connections, such as db.example.com:5432." },
  read: { ...PATHS, about: "Files and folders that it may read, relative to the project." },
  write: { ...PATHS, about: "Files and folders that it may write, relative to the project." },
  env: { ...TEXTS, about: "Environment variables that it may read." },
  secrets: {
    type: "named",
    item: TEXTS,
    about: "Environment variables that it may use without reading them, each with the hosts that may get it.",
  },
  storage: { type: "flag", about: "Whether it may keep data of its own." },
  services: { ...TEXTS, about: "Functions given to Host.open({ services }) that it may call." },
  allow: { type: "section", keys: ALLOW, about: "Narrows the top-level allow flags for this plugin." },
  sandbox: { type: "section", keys: BUDGET, about: "Limits for this plugin." },
};

export const GRANTS_OF_PLUGIN: Setting = { type: "section", keys: PLUGIN_GRANTS };

const SUPPRESSION: Setting = {
  type: "section",
  required: ["rule", "reason"],
  keys: {
    rule: { type: "text", about: "The rule's id, such as code/eval." },
    reason: { type: "text", about: "Why the finding is acceptable." },
    plugin: { type: "text", about: "Only in this plugin." },
    file: { type: "path", about: "Only in this file, relative to the project." },
    library: { type: "text", about: "Only in this library." },
    fingerprint: { type: "text", about: "Only the finding with this fingerprint." },
  },
};

/** A section that is present, with its defaults, even when the file leaves it out. */
function section(about: string, keys: Record<string, Setting>, defaults: object): Setting {
  const filled = Object.entries(defaults).map(([key, value]) => [key, { ...keys[key], default: value }]);
  return { type: "section", about, default: {}, keys: { ...keys, ...Object.fromEntries(filled) } };
}

const TOP_LEVEL: Record<keyof Settings, Setting> = {
  modules: {
    ...PATHS,
    default: [],
    about: "Files or packages that export pluggables. The extension is optional.",
  },
  api_version: {
    type: "version",
    about: "The version of what you offer to plugins. One whose static api excludes it is refused.",
  },
  shared_modules: {
    type: "named",
    item: { type: "path" },
    about: "The application's files that plugins may bundle, such as enums and helpers, by import name.",
  },
  file_paths: section(
    "Where things are, relative to this file.",
    {
      plugins: { type: "path", about: "The folder that holds one folder for each plugin." },
      config: { type: "path", about: "The YAML file that holds the plugins' configuration." },
      libraries: { type: "path", about: "The package.json in which plugins' libraries are recorded." },
      storage: { type: "path", about: "The folder for the data that plugins store. Back it up." },
    },
    {
      plugins: "plugins",
      config: "config/config.plugins.yml",
      libraries: "plugins/package.json",
      storage: "plugin-storage",
    },
  ),
  allow: section(
    "Steps of an install, each also a power at run time.",
    ALLOW,
    Object.fromEntries(Object.keys(ALLOW).map((flag) => [flag, true])),
  ),
  sandbox_configuration_keys: {
    type: "flag",
    default: true,
    about: "Keep each plugin's config keys under its name. false merges them at the root.",
  },
  sandbox: section("How plugins are isolated, and what each may spend.", SANDBOX, DEFAULT_SANDBOX),
  grants: {
    type: "named",
    item: GRANTS_OF_PLUGIN,
    default: {},
    about: "Powers by plugin or package name. A plugin gets those that it also asks for.",
  },
  proxy: {
    type: "text",
    about:
      "A proxy's URL for plugins' HTTP and WebSocket requests, or env to follow HTTPS_PROXY and HTTP_PROXY.",
  },
  disabled_modules: { ...TEXTS, default: [], about: "Entry-point modules that are never loaded, by name." },
  audit: section(
    "Settings for offshoot audit.",
    { suppress: { type: "list", item: SUPPRESSION, about: "Findings to accept, each with a reason." } },
    { suppress: [] },
  ),
};

/** Everything that offshoot.yml may hold. */
export const SETTINGS: Setting = { type: "section", keys: TOP_LEVEL };
