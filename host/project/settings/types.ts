import type { PluginSandbox, SandboxSettings } from "../../../sandbox/client/settings.ts";
import type { Permissions } from "../../../sdk/plugin.ts";

/** Each flag switches a step of the install, and is a power at run time. */
export interface AllowFlags {
  plugins: boolean;
  files: boolean;
  config: boolean;
  libraries: boolean;
  callbacks: boolean;
}

/** What the operator gave to one plugin. */
export interface PluginGrants extends Permissions {
  /** Can only narrow the top-level flags. */
  allow?: Partial<AllowFlags>;
  sandbox?: Partial<PluginSandbox>;
}

/** An audit finding that the operator has accepted. */
export interface Suppression {
  rule: string;
  reason: string;
  plugin?: string;
  file?: string;
  library?: string;
  fingerprint?: string;
}

/** offshoot.yml with the defaults filled in. Paths are as written, with forward slashes. */
export interface Settings {
  modules: string[];
  api_version?: string;
  shared_modules?: Record<string, string>;
  file_paths: { plugins: string; config: string; libraries: string; storage: string };
  allow: AllowFlags;
  sandbox_configuration_keys: boolean;
  sandbox: SandboxSettings;
  grants: Record<string, PluginGrants>;
  proxy?: string;
  disabled_modules: string[];
  audit: { suppress: Suppression[] };
}

/** What offshoot.yml may hold. Whatever is left out has its default. */
export type GivenSettings = {
  [Key in keyof Settings]?: Key extends "file_paths" | "allow" | "sandbox" | "audit"
    ? Partial<Settings[Key]>
    : Settings[Key];
};

/** What one setting may hold. Validation and the JSON Schema both come from these. */
export type Setting = { about?: string; default?: unknown } & (
  | { type: "flag" }
  | { type: "text" }
  | { type: "path" }
  | { type: "version" }
  | { type: "choice"; choices: string[] }
  | { type: "integer"; min: number; max: number; unit: string }
  | { type: "list"; item: Setting }
  | { type: "named"; item: Setting }
  | { type: "section"; keys: Record<string, Setting>; required?: string[] }
);
