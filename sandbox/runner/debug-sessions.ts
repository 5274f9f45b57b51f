import type IsolatedVm from "isolated-vm";
import { LIMITS } from "../wire/limits.ts";
import { Kind, type Packet } from "../wire/messages.ts";
import { bodyOf, idOf, plainPacket } from "../wire/packet.ts";
import { clearTimeout, setTimeout } from "../wire/time.ts";
import type { Turns } from "./turns.ts";

/** The ids of the runner's own requests, whose answers go to no debugger. */
const UNHEEDED = -10;
const GOODBYE = -11;
const NUDGE_EVERY_MS = 50;
/** With Debugger, these hold all that a session remembers of its debugger. */
const DOMAINS = ["Runtime", "Profiler", "HeapProfiler"];

function ask({ engine }: Session, method: string): void {
  engine.dispatchProtocolMessage(JSON.stringify({ id: UNHEEDED, method }));
}

function refusal(id: number, message: string): string {
  return JSON.stringify({ id, error: { code: -32000, message } });
}

interface Session {
  engine: IsolatedVm.InspectorSession;
  unanswered: number;
  /** The id of a request that lets the guest go on with no event to say so. */
  disabling?: number;
}

/** The debuggers' sessions with one guest's inspector. Only the host can open one, and only if it was asked to. */
export class DebugSessions {
  private readonly turns: Turns;
  private readonly emit: (packet: Packet) => void;
  private readonly sessions = new Map<number, Session>();
  /** The sessions that have the guest stopped. */
  private readonly pausing = new Set<number>();
  private timer: NodeJS.Timeout | undefined;

  constructor(turns: Turns, emit: (packet: Packet) => void) {
    this.turns = turns;
    this.emit = emit;
  }

  /** Takes an INSPECT packet. */
  deliver(packet: Packet): void {
    const id = idOf(packet);
    const text = bodyOf(packet) || JSON.stringify({ id: GOODBYE, method: "Debugger.disable" });
    const request = JSON.parse(text);
    const session = this.sessions.get(id) ?? this.open(id);
    if (!session) {
      this.pass(id, refusal(request.id, "Too many debuggers are attached to this plugin. Close one."));
      return;
    }
    if (!bodyOf(packet)) for (const domain of DOMAINS) ask(session, `${domain}.disable`);
    if (request.method === "Debugger.disable") session.disabling = request.id;
    session.unanswered++;
    session.engine.dispatchProtocolMessage(text);
    this.timer ??= setTimeout(this.nudge, NUDGE_EVERY_MS);
  }

  /** Disposing of the isolate ends its sessions. */
  close(): void {
    clearTimeout(this.timer);
    this.sessions.clear();
  }

  private open(id: number): Session | undefined {
    const { debugSessions } = this.turns.isolate;
    const engine = debugSessions.shift();
    if (!engine) return undefined;
    const session: Session = { engine, unanswered: 0 };
    engine.onResponse = (request, text) => {
      if (request === UNHEEDED) return;
      session.unanswered--;
      if (request === session.disabling) this.setPausing(id, false);
      if (request !== GOODBYE) this.pass(id, text, request);
      else if (this.sessions.delete(id)) debugSessions.push(engine);
    };
    engine.onNotification = (text) => {
      if (text.startsWith('{"method":"Debugger.paused"')) this.setPausing(id, true);
      if (text.startsWith('{"method":"Debugger.resumed"')) this.setPausing(id, false);
      this.pass(id, text);
    };
    this.sessions.set(id, session);
    return session;
  }

  private pass(id: number, text: string, request?: number): void {
    if (text.length <= LIMITS.messageSize) this.emit(plainPacket(Kind.INSPECT, id, text));
    else if (request !== undefined)
      this.pass(id, refusal(request, "The answer is too large to leave the sandbox."));
  }

  private setPausing(id: number, isPausing: boolean): void {
    const wasPaused = this.pausing.size > 0;
    if (isPausing) this.pausing.add(id);
    else this.pausing.delete(id);
    if (wasPaused === this.pausing.size > 0) return;
    this.turns.setAtBreakpoint(!wasPaused);
    this.emit(plainPacket(Kind.PAUSED, Number(!wasPaused)));
  }

  /** The engine misses a request that comes just as a paused guest goes to sleep, until another one wakes it. */
  private readonly nudge = (): void => {
    const waiting = [...this.sessions.values()].find(({ unanswered }) => unanswered > 0);
    this.timer = waiting && setTimeout(this.nudge, NUDGE_EVERY_MS);
    if (waiting) ask(waiting, "Runtime.getIsolateId");
  };
}
