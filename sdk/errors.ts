export type ErrorCode =
  /** The definition, review or bundling failed. `findings` lists every reason. */
  | "ERR_PLUGIN_INVALID"
  | "ERR_PLUGIN_TIMEOUT"
  | "ERR_PLUGIN_MEMORY"
  /** A size, depth, count or rate limit. */
  | "ERR_PLUGIN_LIMIT"
  /** A value cannot cross the boundary. */
  | "ERR_PLUGIN_VALUE"
  /** A grant or a marker is missing. */
  | "ERR_PLUGIN_DENIED"
  /** The runner died, or the plugin is resting after repeated failures. */
  | "ERR_PLUGIN_CRASHED"
  /** The isolate behind an instance or function is gone. */
  | "ERR_PLUGIN_STALE"
  /** The code is not what was installed. */
  | "ERR_PLUGIN_INTEGRITY"
  /** The application or operator asked for something that makes no sense, such as an unknown name. */
  | "ERR_OFFSHOOT_USAGE"
  /** The database, or whatever else holds plugins' storage, failed or did not answer. */
  | "ERR_OFFSHOOT_STORAGE"
  /** A project file, a host module or the engine's installation is broken. */
  | "ERR_OFFSHOOT_PROJECT";

export type Severity = "error" | "warning" | "note";

/** One result of reviewing a plugin. Every string in it may hold the plugin's own text. */
export interface Finding {
  /** A stable id such as `protocol/forbidden`. */
  rule: string;
  severity: Severity;
  /** What is wrong, and what to do about it. */
  message: string;
  /** Relative to the project, with forward slashes. */
  file: string;
  /** Both count from 1, in the original source. */
  line: number;
  column: number;
  /** The package that holds `file`, when that is not the plugin's own code. */
  library?: string;
}

export interface OffshootErrorDetails {
  plugin?: string | undefined;
  tenant?: string | undefined;
  cause?: unknown;
  findings?: readonly Finding[];
}

/** Every error that Offshoot itself raises. What a plugin throws is never an instance of this class. */
export class OffshootError extends Error {
  readonly code: ErrorCode;
  readonly plugin: string | undefined;
  /** The tenant that `host.load` was given for the plugin. */
  declare readonly tenant?: string;
  /** Set when the call failed only because something else ended its isolate, so that trying it again may work. */
  declare readonly bystander?: true;
  declare readonly findings?: readonly Finding[];

  constructor(code: ErrorCode, message: string, details: OffshootErrorDetails = {}) {
    super(message, "cause" in details ? { cause: details.cause } : undefined);
    this.code = code;
    this.plugin = details.plugin;
    if (details.tenant !== undefined) this.tenant = details.tenant;
    // Hidden from inspection: the message already lists them.
    if (details.findings) Object.defineProperty(this, "findings", { value: details.findings });
  }

  static {
    Object.defineProperty(this.prototype, "name", {
      value: "OffshootError",
      writable: true,
      configurable: true,
    });
  }
}
