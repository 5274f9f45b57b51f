/** What one plugin may spend. */
export interface Budget {
  memory_mb: number;
  /** CPU time of one call, loading included. */
  timeout_ms: number;
  /** Wall time of one call, waiting included. */
  deadline_ms: number;
}

export interface PluginSandbox extends Budget {
  /** How many isolates its instances are spread over. Each has the whole budget. */
  isolates: number;
}

export interface SandboxSettings extends PluginSandbox {
  isolation: "process" | "inline";
  /** Whether runners go under the kernel's filter: where they can, always, or never. */
  confine: "auto" | "required" | "off";
  max_processes: number;
  /** How many isolates the plugins from `host.load` may have at once. */
  max_isolates: number;
  /** The Node binary for runners. */
  node?: string;
  timezone?: string;
  locale?: string;
}

export const DEFAULT_SANDBOX: Readonly<SandboxSettings> = {
  isolation: "process",
  confine: "auto",
  max_processes: 8,
  memory_mb: 128,
  timeout_ms: 5000,
  deadline_ms: 30_000,
  isolates: 1,
  max_isolates: 200,
};

/** A plugin's bundle. The map is read only when a stack trace needs it. */
export interface GuestCode {
  code: string;
  map(): string | undefined;
}
