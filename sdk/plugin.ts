/** Powers that a plugin asks for, or that an operator grants. A plugin gets what both name. */
export interface Permissions {
  /** Hosts for `fetch`, `node:http` and WebSocket: `"api.example.com"`, `"*.example.org"`, `"127.0.0.1:8080"`. */
  net?: readonly string[];
  /** Hosts and ports for `node:net` and `node:tls`: `"db.example.com:5432"`. */
  tcp?: readonly string[];
  /** Paths for `node:fs/promises`, relative to the project. */
  read?: readonly string[];
  write?: readonly string[];
  /** Names in `process.env`. */
  env?: readonly string[];
  /** Names in `process.env` that hold a placeholder, each with the hosts that get the real value in its place. */
  secrets?: Readonly<Record<string, readonly string[]>>;
  storage?: boolean;
  /** Names of functions given to `Host.open({ services })`. */
  services?: readonly string[];
}

export interface PluginFile {
  /** Relative to the plugin's `files/` folder. */
  path: string;
  /** The class that this file's exports extend. A helper file has none. */
  pluggable?: string | null;
  /** Further keys reach the pluggable's `onFileInstall` and `onFileUninstall`. */
  [key: string]: unknown;
}

/**
 * The base of a plugin's definition. Its static fields must be literals, because Offshoot reads them from the
 * syntax tree: `name`, `version`, `api`, `plugins`, `libraries`, `files`, `config` and `permissions`. It may also have
 * `static onInstall()` and `static onUninstall()`, which run in the isolate.
 */
// The fields are left undeclared so that a definition needs no `override` under noImplicitOverride.
export class Plugin {}

/** A plugin's definition as read from its source, with the defaults filled in. */
export interface Definition {
  name: string;
  version: string;
  /** The range of the application's `api_version` that it is written for. */
  api?: string;
  /** `"Other"` or `"Other@^1.2"`. */
  plugins: string[];
  /** `"yaml"` or `"yaml@^2"`. */
  libraries: string[];
  files: { path: string; pluggable: string | null }[];
  config: Record<string, unknown>;
  permissions: Permissions;
}
