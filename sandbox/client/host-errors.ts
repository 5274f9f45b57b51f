import { OffshootError } from "../../sdk/errors.ts";
import { printable } from "../../sdk/text.ts";
import { type Boundary, defineField, type RefusalCode } from "../wire/boundary.ts";
import { classesOf, defineErrorField, defineHidden, describeError, makeError } from "../wire/errors.ts";
import { LIMITS } from "../wire/limits.ts";
import type { ErrorRecord } from "../wire/messages.ts";
import { nextId } from "../wire/packet.ts";
import { packageRoot } from "./assets.ts";
import { labelOf, type Origin } from "./origin.ts";

const MOST_PATHS = 16;
const OWN_CODE = /^ERR_(PLUGIN|OFFSHOOT)_/;
/** The fields in which Node's errors hold the host's paths. */
const PATH_FIELDS = new Set(["path", "dest", "requireStack", "url", "filename", "spawnargs", "cmd"]);
/** One that names more than a root, on any system. */
const ABSOLUTE_PATH = /^((file:)?\/|[a-z]:[\\/]|\\\\)./i;
const STACK_FRAME = /\n[ \t]{1,8}at .*/g;

const ALLOCATION_FAILURE = /^Array buffer allocation failed$|^Cannot allocate \d+ bytes within the plugin/;

const lineages = new WeakMap<object, string[]>();

function homeFolder(): string | undefined {
  try {
    return process.getBuiltinModule("node:os").homedir();
  } catch {
    // An account in a container may have none.
    return undefined;
  }
}

/** For an error that a plugin threw: the names of its class and those above it, as the plugin gave them. */
export function pluginErrorClasses(error: unknown): string[] {
  return lineages.get(error as object) ?? [];
}

/** Keeps what a plugin throws from passing for one of Offshoot's errors when only `code` is looked at. */
export function disarm(thrown: unknown, origin: Origin): unknown {
  if (Object(thrown) !== thrown || thrown instanceof Error) return thrown;
  const prototype: unknown = Object.getPrototypeOf(thrown);
  // Reading a property of anything else could call the plugin.
  if (prototype !== Object.prototype && prototype !== null && !Array.isArray(thrown)) {
    const error = new Error("The plugin threw something that is not an error.", { cause: thrown });
    return Object.assign(error, labelOf(origin));
  }
  const { code } = thrown as { code?: unknown };
  return claimsOwnCode(code) ? { ...(thrown as object), code: undefined, claimedCode: code } : thrown;
}

/** The engine, or the guest's runtime, refuses a buffer that would pass the memory limit with an ordinary error. */
export function isAllocationFailure(thrown: unknown): boolean {
  return (
    thrown instanceof RangeError &&
    lineages.has(thrown) &&
    ALLOCATION_FAILURE.test(thrown.message.slice(0, 200))
  );
}

// A one-item array would pass a loose comparison and a switch on String(code).
function claimsOwnCode(code: unknown): boolean {
  return typeof code === "string" ? OWN_CODE.test(code) : Array.isArray(code) && code.length === 1;
}

/** Errors between the host and one guest. */
export class HostErrors implements Pick<Boundary, "describeError" | "reviveError" | "refuse"> {
  /** The size of the message being served. An error that quotes a word of it keeps all of it in memory. */
  messageBytes = 0;
  private readonly origin: Origin;
  private readonly root: string;
  private readonly mapStack: (stack: string) => string;
  /** The errors that went in lately, with the message that the guest saw. */
  private readonly thrown = new Map<number, { error: Error; message: string; bytes: number }>();
  private thrownBytes = 0;
  private lastToken = 0;
  /** An outage can fail more calls than are remembered, and none of them is the plugin's fault. */
  private outage: Error | undefined;

  constructor(origin: Origin, root: string, mapStack: (stack: string) => string) {
    this.origin = origin;
    this.root = root;
    this.mapStack = mapStack;
  }

  readonly refuse = (code: RefusalCode, message: string): OffshootError => {
    const text = printable(`${this.origin.plugin}: ${message.slice(0, LIMITS.refusalLength)}`);
    return new OffshootError(code, text, this.origin);
  };

  readonly describeError: Boundary["describeError"] = (error) => {
    // The powers name only the plugin in their errors, all of which pass here before the application sees them.
    if (error instanceof OffshootError && error.plugin === this.origin.plugin && !("tenant" in error))
      Object.assign(error, labelOf(this.origin));
    const { record, fields } = describeError(error);
    const { code } = error as { code?: unknown };
    const isSystemError =
      "syscall" in error || "requireStack" in error || (typeof code === "string" && code.startsWith("ERR_"));
    const isPath = ([key]: [string, unknown]): boolean => isSystemError && PATH_FIELDS.has(key);
    const paths = fields.filter(isPath).flatMap(([, value]) => value);
    record.message = this.scrub(record.message, paths.slice(0, MOST_PATHS));
    record.code = error instanceof OffshootError ? error.code : "";
    if (record.code === "ERR_OFFSHOOT_STORAGE") this.outage = error;
    record.token = this.remember(error, record.message);
    return { record, fields: fields.filter((field) => !isPath(field)) };
  };

  readonly scrub = (text: string, paths: unknown[] = []): string => {
    if (!/[/\\\n]/.test(text)) return text;
    let scrubbed = text.replace(STACK_FRAME, "");
    for (const path of [...paths, this.root, packageRoot, process.cwd(), homeFolder()]) {
      if (typeof path !== "string" || !ABSOLUTE_PATH.test(path)) continue;
      // A Windows path also turns up in URLs and in JSON.
      for (const slash of path.includes("\\") ? ["\\", "/", "\\\\"] : ["\\"])
        scrubbed = scrubbed.replaceAll(path.replaceAll("\\", slash), "<path>");
    }
    return scrubbed;
  };

  readonly reviveError: Boundary["reviveError"] = (record) => {
    const genuine = this.genuine(record);
    if (genuine) return { error: genuine, define() {} };
    const error = makeError(record.name === "OffshootError" ? { ...record, name: "Error" } : record);
    lineages.set(error, classesOf(record));
    const label = labelOf(this.origin);
    for (const [key, value] of Object.entries(label)) defineField(error, key, value);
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
      if (!Object.hasOwn(label, key))
        defineErrorField(error, key === "code" && claimsOwnCode(value) ? "claimedCode" : key, value);
    };
    return { error, define };
  };

  /** One of the host's own errors coming back, or a refusal that the plugin could have earned at will anyway. */
  private genuine({ token, code, message }: ErrorRecord): Error | undefined {
    const known = this.thrown.get(token);
    if (known && (known.message === message || known.error instanceof OffshootError)) return known.error;
    if (code === "ERR_OFFSHOOT_STORAGE") return this.outage;
    return code === "ERR_PLUGIN_VALUE" || code === "ERR_PLUGIN_LIMIT"
      ? this.refuse(code, message)
      : undefined;
  }

  private remember(error: Error, message: string): number {
    for (const [token, { bytes }] of this.thrown) {
      if (this.thrown.size < LIMITS.rememberedErrors && this.thrownBytes < LIMITS.rememberedBytes) break;
      this.thrown.delete(token);
      this.thrownBytes -= bytes;
    }
    const bytes = this.messageBytes + message.length;
    this.lastToken = nextId(this.lastToken);
    this.thrown.set(this.lastToken, { error, message, bytes });
    this.thrownBytes += bytes;
    return this.lastToken;
  }
}
