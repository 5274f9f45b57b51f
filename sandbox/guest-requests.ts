import { UNASKED } from "./pending-calls.ts";
import type { Budget } from "./settings.ts";
import type { Boundary } from "./wire/boundary.ts";
import { LIMITS } from "./wire/limits.ts";
import { type Fault, Kind, type Packet } from "./wire/messages.ts";
import { idOf } from "./wire/packet.ts";
import type { Operation, References } from "./wire/references.ts";
import { clock } from "./wire/time.ts";

/** What serving a guest needs from its connection. */
export interface Served {
  readonly references: References;
  readonly boundary: Boundary;
  readonly ended: boolean;
  /** Decodes a packet. What it refers to belongs to `owner`. */
  decode(packet: Packet, owner: object): unknown[];
  /** The memory that the packet decoded last may take up. */
  readonly messageBytes: number;
  fail(fault: Fault): void;
}

/** A shorter message takes too little time to be worth measuring. */
const TIMED_LENGTH = 64 * 1024;

/** Serves one guest's calls to the host, and limits what they make the host spend. */
export class GuestRequests {
  /** How many of its blocking calls are being served further up the stack. */
  depth = 0;
  private readonly connection: Served;
  private readonly operations: Map<unknown, Operation>;
  private readonly budget: Budget;
  private heldBytes = 0;
  private decodingLeftMs: number;
  private refilledAt = clock();

  constructor(connection: Served, operations: Record<string, Operation>, budget: Budget) {
    this.connection = connection;
    this.operations = new Map(Object.entries(operations));
    this.budget = budget;
    this.decodingLeftMs = budget.timeout_ms;
  }

  /** A call from the application pays for whatever the guest has to send on its account. */
  creditCall(): void {
    this.decodingLeftMs = this.budget.timeout_ms;
  }

  /** Counts the guest's data that the host keeps, or lets go of. Returns whether the total is within the limit. */
  hold(bytes: number): boolean {
    this.heldBytes += bytes;
    return this.heldBytes <= this.budget.memory_mb * 1024 * 1024 * LIMITS.hostMemoryFactor;
  }

  serveBlocking(packet: Packet): Packet {
    const { references, boundary } = this.connection;
    this.depth++;
    try {
      if (this.depth > LIMITS.nesting) {
        throw boundary.refuse(
          "ERR_PLUGIN_LIMIT",
          `Calls to and from the host are nested over ${LIMITS.nesting} deep.`,
        );
      }
      return references.answer(Kind.RETURN, idOf(packet), this.read(packet)(), boundary);
    } catch (error) {
      return references.answer(Kind.THROW, idOf(packet), error, boundary);
    } finally {
      this.depth--;
    }
  }

  /** Resolves to the answer, unless the isolate has gone by then. */
  async serveAsync(packet: Packet): Promise<Packet | undefined> {
    const { connection } = this;
    const id = idOf(packet);
    let outcome: [typeof Kind.RETURN | typeof Kind.THROW, unknown];
    let bytes = 0;
    try {
      const perform = this.read(packet);
      bytes = connection.messageBytes;
      if (!this.hold(bytes)) {
        throw connection.boundary.refuse(
          "ERR_PLUGIN_LIMIT",
          "Its pending calls to the host hold too much data. Await some first.",
        );
      }
      outcome = [Kind.RETURN, await perform()];
    } catch (error) {
      outcome = [Kind.THROW, error];
    }
    this.hold(-bytes);
    return connection.ended
      ? undefined
      : connection.references.answer(outcome[0], id, outcome[1], connection.boundary);
  }

  serveNotice(packet: Packet): void {
    const result = this.read(packet)();
    // A notice can name an operation that is meant to be awaited, which would escape the count of pending calls.
    if (!(result instanceof Promise)) return;
    result.catch(() => {});
    throw new TypeError("That operation needs an answer.");
  }

  private read(packet: Packet): () => unknown {
    const started = packet.text.length > TIMED_LENGTH ? clock() : undefined;
    let call: unknown[];
    try {
      call = this.connection.decode(packet, UNASKED);
    } finally {
      if (started !== undefined) this.chargeDecoding(started);
    }
    const operation = this.operations.get(call[0]);
    if (!operation || this.connection.ended) throw new TypeError("The host has no such operation.");
    return () => operation(...call.slice(1));
  }

  /** Sending the same large message again costs a guest far less than reading it costs the host. */
  private chargeDecoding(started: number): void {
    const earned = (started - this.refilledAt) * LIMITS.backgroundShare;
    this.refilledAt = clock();
    this.decodingLeftMs =
      Math.min(this.budget.timeout_ms, this.decodingLeftMs + earned) - (this.refilledAt - started);
    if (this.decodingLeftMs < 0)
      this.connection.fail({ reason: "limit", detail: "its messages took the host too long to read" });
  }
}
