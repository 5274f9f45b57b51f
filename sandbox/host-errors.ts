import { homedir } from "node:os";
import { OffshootError } from "../sdk/errors.ts";
import { printable } from "../sdk/text.ts";
import { packageRoot } from "./assets.ts";
import { type Boundary, defineField, type RefusalCode } from "./wire/boundary.ts";
import { classesOf, defineErrorField, defineHidden, describeError, makeError } from "./wire/errors.ts";
import type { ErrorRecord } from "./wire/messages.ts";
import { nextId } from "./wire/packet.ts";

const REMEMBERED_ERRORS = 1024;
const LONGEST_REFUSAL = 1000;
const OWN_CODE = /^ERR_(PLUGIN|OFFSHOOT)_/;
/** The fields in which Node's errors hold the host's paths. */
const PATH_FIELDS = new Set(["path", "dest", "requireStack", "url", "filename", "spawnargs", "cmd"]);
const STACK_FRAME = /\n\s+at .*/g;

const lineages = new WeakMap<object, string[]>();

/** For an error that a plugin threw: the names of its class and those above it, as the plugin gave them. */
export function pluginErrorClasses(error: unknown): string[] {
  return lineages.get(error as object) ?? [];
}

/** Keeps what a plugin throws from passing for one of Offshoot's errors when only `code` is looked at. */
export function disarm(thrown: unknown): unknown {
  const { code } = Object(thrown) as { code?: unknown };
  if (typeof thrown !== "object" || thrown instanceof Error || !claimsOwnCode(code)) return thrown;
  return { ...thrown, code: undefined, claimedCode: code };
}

// A one-item array would pass a loose comparison and a switch on String(code).
function claimsOwnCode(code: unknown): boolean {
  return typeof code === "string" ? OWN_CODE.test(code) : Array.isArray(code) && code.length === 1;
}

/** Errors between the host and one guest. */
export class HostErrors implements Pick<Boundary, "describeError" | "reviveError" | "refuse"> {
  private readonly plugin: string;
  private readonly root: string;
  private readonly mapStack: (stack: string) => string;
  /** The errors that went in lately, with the message that the guest saw. */
  private readonly thrown = new Map<number, { error: Error; message: string }>();
  private lastToken = 0;

  constructor(plugin: string, root: string, mapStack: (stack: string) => string) {
    this.plugin = plugin;
    this.root = root;
    this.mapStack = mapStack;
  }

  readonly refuse = (code: RefusalCode, message: string): OffshootError => {
    const text = printable(`${this.plugin}: ${message.slice(0, LONGEST_REFUSAL)}`);
    return new OffshootError(code, text, { plugin: this.plugin });
  };

  readonly describeError: Boundary["describeError"] = (error) => {
    const { record, fields } = describeError(error);
    const isSystemError =
      "syscall" in error || "requireStack" in error || /^ERR_/.test(String(Object(error).code));
    const isPath = ([key]: [string, unknown]): boolean => isSystemError && PATH_FIELDS.has(key);
    const paths = fields.filter(isPath).flatMap(([, value]) => value);
    const scrub = (value: unknown): unknown => (typeof value === "string" ? this.scrub(value, paths) : value);
    record.message = this.scrub(record.message, paths);
    record.code = error instanceof OffshootError ? error.code : "";
    record.token = this.lastToken = nextId(this.lastToken);
    this.thrown.set(record.token, { error, message: record.message });
    this.thrown.delete(record.token - REMEMBERED_ERRORS);
    return {
      record,
      fields: fields.filter((field) => !isPath(field)).map(([key, value]) => [key, scrub(value)]),
    };
  };

  readonly reviveError: Boundary["reviveError"] = (record) => {
    const genuine = this.genuine(record);
    if (genuine) return { error: genuine, define() {} };
    const error = makeError(record.name === "OffshootError" ? { ...record, name: "Error" } : record);
    lineages.set(error, classesOf(record));
    defineField(error, "plugin", this.plugin);
    // Mapping costs a source map, and most errors are never printed.
    const set = (stack: unknown): void => defineHidden(error, "stack", stack);
    const title = record.message ? `${error.name}: ${record.message}` : error.name;
    let stack: string | undefined;
    const get = (): string => {
      stack ??= title + this.mapStack(record.stack);
      return stack;
    };
    Object.defineProperty(error, "stack", { get, set, configurable: true });
    const define = (key: string, value: unknown): void => {
      if (key !== "plugin")
        defineErrorField(error, key === "code" && claimsOwnCode(value) ? "claimedCode" : key, value);
    };
    return { error, define };
  };

  /** One of the host's own errors coming back, or a refusal that the plugin could have earned at will anyway. */
  private genuine({ token, code, message }: ErrorRecord): Error | undefined {
    const known = this.thrown.get(token);
    if (known && (known.message === message || known.error instanceof OffshootError)) return known.error;
    return code === "ERR_PLUGIN_VALUE" || code === "ERR_PLUGIN_LIMIT"
      ? this.refuse(code, message)
      : undefined;
  }

  private scrub(text: string, paths: unknown[]): string {
    let scrubbed = text.replace(STACK_FRAME, "");
    for (const path of [...paths, this.root, packageRoot, process.cwd(), homedir()]) {
      if (typeof path === "string" && /^(file:)?\/./.test(path))
        scrubbed = scrubbed.replaceAll(path, "<path>");
    }
    return scrubbed;
  }
}
