import { join } from "node:path";
import type { Channel, ChannelListener } from "../../../sandbox/client/channel.ts";
import { type Debuggers, InspectedChannel } from "../../../sandbox/client/inspected-channel.ts";
import { StackMapper } from "../../../sandbox/client/stack.ts";
import {
  type DebuggerMap,
  type DebuggerSource,
  debuggerMap,
  sourcesIn,
} from "../../pipeline/bundle/output/debugger-map.ts";
import { errorMessage } from "../../project/errors.ts";
import type { PluginSpec } from "../../proxies/types.ts";
import type { FromEndpoint, ToEndpoint } from "./messages.ts";
import { Session } from "./session.ts";

export interface TargetOptions extends Pick<Debuggers, "poll" | "anyHalted" | "ended"> {
  title: string;
  spec: PluginSpec;
  /** It runs nothing until a debugger says so. */
  waits: boolean;
  listener: ChannelListener;
  open(listener: ChannelListener): Channel;
  tell(message: ToEndpoint): void;
  say(line: string): void;
}

function mapOf(spec: PluginSpec): DebuggerMap {
  const { sources } = spec;
  const fromBuild = (id: string): DebuggerSource | undefined => {
    const bytes = sources?.get(id);
    return bytes && { url: `plugin://${spec.name}/${encodeURI(id)}`, text: new TextDecoder().decode(bytes) };
  };
  return debuggerMap(
    spec.code().map() as string,
    sources ? fromBuild : sourcesIn(join(spec.powers.root, spec.folder)),
  );
}

/** One isolate that debuggers can attach to, and their sessions with it. */
export class Target {
  readonly title: string;
  readonly channel: InspectedChannel;
  readonly #options: TargetOptions;
  readonly #sessions = new Map<number, Session>();
  #map: DebuggerMap | undefined;

  constructor(options: TargetOptions) {
    const { title, spec, poll, anyHalted, ended } = options;
    const stacks = new StackMapper(() => spec.code(), spec.folder);
    const debuggers: Debuggers = {
      poll,
      anyHalted,
      ended,
      receive: (session, text) => this.#sessions.get(session)?.fromEngine(text),
      log: (level, text) => {
        for (const session of this.#sessions.values()) session.log(level, stacks.text(text));
      },
    };
    this.title = title;
    this.#options = options;
    this.channel = new InspectedChannel(debuggers, options.listener, options.open, options.waits);
  }

  /** A runner's word that the guest is paused counts only while a debugger is there. */
  get isHalted(): boolean {
    return this.channel.isHeld || (this.channel.isPaused && this.#sessions.size > 0);
  }

  map(): DebuggerMap {
    try {
      this.#map ??= mapOf(this.#options.spec);
    } catch (error) {
      this.#options.say(
        `${this.title} has no usable source map, so debuggers show its bundle: ${errorMessage(error)}`,
      );
      this.#map = { url: "", statements: [0] };
    }
    return this.#map;
  }

  fromEndpoint(message: FromEndpoint): void {
    const { session } = message;
    const toEngine = (text: string): void => this.channel.request(session, text);
    const toClient = (text: string): void => this.#options.tell({ type: "message", session, text });
    if (message.type === "open") this.#sessions.set(session, new Session(this, toEngine, toClient));
    else if (message.type === "message") this.#sessions.get(session)?.fromClient(message.text);
    else if (this.#sessions.delete(session)) toEngine("");
  }
}
