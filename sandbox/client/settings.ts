/** What one plugin may spend. */
export interface Budget {
  memory_mb: number;
  /** CPU time of one call, loading included. */
  timeout_ms: number;
  /** Wall time of one call, waiting included. */
  deadline_ms: number;
}

export interface SandboxSettings extends Budget {
  isolation: "process" | "inline";
  max_processes: number;
  /** The Node binary for runners. */
  node?: string;
  timezone?: string;
  locale?: string;
}

export const DEFAULT_SANDBOX: Readonly<SandboxSettings> = {
  isolation: "process",
  max_processes: 8,
  memory_mb: 128,
  timeout_ms: 5000,
  deadline_ms: 30_000,
};

/** A plugin's bundle. The map is read only when a stack trace needs it. */
export interface GuestCode {
  code: string;
  map(): string | undefined;
}
