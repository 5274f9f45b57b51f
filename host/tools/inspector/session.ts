import type { InspectedChannel } from "../../../sandbox/client/inspected-channel.ts";
import { BUNDLE_NAME, type LogLevel } from "../../../sandbox/wire/messages.ts";
import type { DebuggerMap } from "../../pipeline/bundle/output/debugger-map.ts";
import { type Data, isRecord } from "../../project/records.ts";

/** What a session needs from the isolate that it debugs. */
export interface Debuggee {
  readonly title: string;
  map(): DebuggerMap;
  readonly channel: Pick<InspectedChannel, "isHeld" | "release">;
}

interface Message {
  id?: number;
  method?: string;
  params?: Data;
  result?: Data;
}

interface Trace {
  callFrames: { url?: string; location?: { scriptId: string } }[];
  parent?: Trace;
}

const RUNTIME_SCRIPT = /^offshoot:/;
/** The engine's name for the context that the plugin runs in. Its other context is empty. */
const PLUGIN_CONTEXT = "<isolated-vm>";
/** The id of the requests that Offshoot adds. Clients count up from 0 or 1. */
const OWN_REQUEST = -2;
/** The first statement is not always the first to run: a function's declaration does nothing. */
const START_BREAKPOINTS = 20;

function parse(text: string): Message | undefined {
  try {
    const message: unknown = JSON.parse(text);
    return isRecord(message) && (message.params === undefined || isRecord(message.params))
      ? message
      : undefined;
  } catch {
    return undefined;
  }
}

/** One debugger's conversation with V8. It adds the source map, and keeps Offshoot's own code out of sight. */
export class Session {
  readonly #debuggee: Debuggee;
  readonly #toEngine: (text: string) => void;
  readonly #toClient: (text: string) => void;
  readonly #runtimeScripts = new Set<unknown>();
  #contextId: unknown;
  #emptyContextId: unknown;
  #startBreakpoints: unknown[] = [];

  constructor(debuggee: Debuggee, toEngine: (text: string) => void, toClient: (text: string) => void) {
    this.#debuggee = debuggee;
    this.#toEngine = toEngine;
    this.#toClient = toClient;
  }

  fromClient(text: string): void {
    const message = parse(text);
    if (!message || !Number.isInteger(message.id)) {
      this.#toClient(
        JSON.stringify({ error: { code: -32600, message: "A request is a JSON object with an id." } }),
      );
      return;
    }
    const { method, params = {} } = message;
    if (method === "Debugger.setBlackboxPatterns" && Array.isArray(params.patterns))
      params.patterns.push(RUNTIME_SCRIPT.source);
    if (method === "Runtime.evaluate") this.#adaptEvaluation(params);
    if (method === "Runtime.runIfWaitingForDebugger" && this.#debuggee.channel.isHeld) this.#breakAtStart();
    this.#toEngine(JSON.stringify({ ...message, params }));
    if (method === "Debugger.enable")
      this.#ask("Debugger.setBlackboxPatterns", { patterns: [RUNTIME_SCRIPT.source] });
    // Once this is answered, all that the client asked before it is in force.
    if (method === "Runtime.runIfWaitingForDebugger") this.#ask("Runtime.getIsolateId");
  }

  fromEngine(text: string): void {
    const message = parse(text) ?? {};
    const { id, method, params = {}, result = {} } = message;
    if (id === OWN_REQUEST) {
      if (result.breakpointId) this.#startBreakpoints.push(result.breakpointId);
      else if (result.id) this.#debuggee.channel.release();
    } else if (method === undefined) this.#toClient(text);
    else if (this.#adapt(method, params)) this.#toClient(JSON.stringify(message));
  }

  /** The plugin's `console` is not the engine's, so its lines reach a debugger only this way. */
  log(level: LogLevel, value: string): void {
    const executionContextId = this.#contextId;
    if (executionContextId === undefined) return;
    const type = level === "warn" ? "warning" : level;
    const params = { type, args: [{ type: "string", value }], executionContextId, timestamp: Date.now() };
    this.#toClient(JSON.stringify({ method: "Runtime.consoleAPICalled", params }));
  }

  #ask(method: string, params: Data = {}): void {
    this.#toEngine(JSON.stringify({ id: OWN_REQUEST, method, params }));
  }

  #adaptEvaluation(params: Data): void {
    const { contextId, uniqueContextId, objectGroup, expression } = params;
    // VS Code asks context 1 for the process until it gets one, and may kill it later. A plugin must not choose it.
    if (contextId === 1 && !objectGroup && String(expression).includes("process.pid")) {
      const { pid, version, arch } = process;
      params.expression = `var process = ${JSON.stringify({ pid, version, arch, env: {} })};\n${expression}`;
      params.contextId = this.#emptyContextId;
    }
    // The engine has no default context.
    else if (!uniqueContextId) params.contextId ??= this.#contextId;
  }

  #breakAtStart(): void {
    for (const lineNumber of this.#debuggee.map().statements.slice(0, START_BREAKPOINTS))
      this.#ask("Debugger.setBreakpointByUrl", { urlRegex: `^${BUNDLE_NAME}$`, lineNumber });
  }

  /** Changes an event in place. Returns whether the client should get it. */
  #adapt(method: string, params: Data): boolean {
    switch (method) {
      case "Runtime.executionContextCreated": {
        const context = params.context as Data;
        if (context.name !== PLUGIN_CONTEXT) {
          this.#emptyContextId = context.id;
          return false;
        }
        this.#contextId = context.id;
        Object.assign(context, { name: this.#debuggee.title, auxData: { isDefault: true } });
        return true;
      }
      case "Debugger.scriptParsed":
      case "Debugger.scriptFailedToParse":
        // A map that the plugin names would have the debugger fetch any URL, or read any file.
        params.sourceMapURL = params.url === BUNDLE_NAME ? this.#debuggee.map().url : "";
        delete params.debugSymbols;
        if (RUNTIME_SCRIPT.test(String(params.url))) this.#runtimeScripts.add(params.scriptId);
        return !this.#runtimeScripts.has(params.scriptId);
      case "Debugger.breakpointResolved":
        return !this.#startBreakpoints.includes(params.breakpointId);
      case "Debugger.paused":
        return this.#adaptPause(params);
      default:
        return true;
    }
  }

  #adaptPause(params: Data): boolean {
    const ours = this.#startBreakpoints.splice(0);
    for (const breakpointId of ours) this.#ask("Debugger.removeBreakpoint", { breakpointId });
    const hits = (params.hitBreakpoints ?? []) as unknown[];
    params.hitBreakpoints = hits.filter((id) => !ours.includes(id));
    if (hits.some((id) => ours.includes(id))) params.reason = "Break on start";
    const top = params as unknown as Trace;
    for (let trace: Trace | undefined = top; trace; ) {
      trace.callFrames = trace.callFrames.filter(
        ({ url = "", location }) =>
          !RUNTIME_SCRIPT.test(url) && !this.#runtimeScripts.has(location?.scriptId),
      );
      trace = trace === top ? (params.asyncStackTrace as Trace | undefined) : trace.parent;
    }
    if (top.callFrames.length === 0) this.#ask("Debugger.resume");
    return top.callFrames.length > 0;
  }
}
