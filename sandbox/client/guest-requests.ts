import type { Boundary } from "../wire/boundary.ts";
import { checkRequest } from "../wire/check-request.ts";
import { LIMITS } from "../wire/limits.ts";
import { Kind, type Packet } from "../wire/messages.ts";
import type { HostOperation, HostOperations } from "../wire/operations.ts";
import { callerOf, idOf, kindOf, sizeOf } from "../wire/packet.ts";
import type { Operation, References } from "../wire/references.ts";
import { clock } from "../wire/time.ts";
import type { Context } from "./async-context.ts";
import type { HostAccount } from "./host-account.ts";
import type { Loans } from "./loans.ts";
import { BY_GUEST, type PendingCalls } from "./pending-calls.ts";
import type { PromisedValues } from "./promised-values.ts";
import { attempt, type Outcome, Relay, type RelayTarget, unwrap } from "./relay.ts";
import { lastCausedBy, sponsoredBy } from "./sponsor.ts";
import { guardUnsent } from "./unsent-values.ts";

/** What serving a guest needs from its connection. */
export interface Served {
  readonly references: References;
  readonly boundary: Boundary;
  readonly account: HostAccount;
  readonly loans: Loans;
  readonly pending: PendingCalls;
  readonly ended: boolean;
  /** The host is blocked on this guest. */
  readonly blocked: boolean;
  /** Decodes a packet. What it refers to belongs to `owner`. */
  decode(packet: Packet, owner: object): unknown[];
  /** The memory that the packet decoded last may take up. */
  readonly messageBytes: number;
  readonly promised: PromisedValues | undefined;
  overfull(): Error;
  /** `servedMs` is set for the answer to a blocking call. Any other goes after the call with the id `afterCall`. */
  answer(packet: Packet, servedMs?: number, afterCall?: number): void;
  broken(): void;
}

interface Request {
  context: Context;
  perform(): unknown;
}

/** The operations that run the code behind a loan, whose id is their first argument. */
const ON_LOANS = new Set<HostOperation>(["apply", "next", "return"]);
/** The operations that run the application's code, whose time is not the plugin's doing. */
const APPLICATIONS = new Set<HostOperation>([...ON_LOANS, "service", "member", "static", "pair", "new"]);
/** These come as notices, which could not be told of a refusal. What the host keeps of them has limits of its own. */
const NOTICES = new Set<HostOperation>(["batch", "define", "abort", "drop", "release", "forget"]);
/** The host's CPU time for a message that is not timed: reading it, passing it on and writing the answer. */
const UNTIMED_MS = 0.03;

/** Serves one guest's calls to the host, each in its caller's context and on the guest's account. */
export class GuestRequests implements RelayTarget {
  /** Counts the relays that the guest has been blocked on. */
  relayCount = 0;
  /** Its asynchronous calls that have no answer yet. */
  open = 0;
  /** How many of its blocking calls are being served further up the stack. */
  private depth = 0;
  /** The time that its blocking calls have taken. A call's own time leaves out that of the calls nested in it. */
  private servedMs = 0;
  /** The calls to other plugins that it is blocked on, innermost last, each with its number. */
  private readonly relays = new Map<Relay, number>();
  private readonly connection: Served;
  private readonly operations: HostOperations;

  constructor(connection: Served, operations: HostOperations) {
    this.connection = connection;
    this.operations = operations;
  }

  /** If so, the guest cannot finish its turn before the host returns, and a call to it has to go inside that turn. */
  isBeingServed(visited?: Set<RelayTarget>): boolean {
    if (this.depth > 0 || this.relays.size === 0) return this.depth > 0;
    if (visited?.has(this)) return false;
    const path = (visited ?? new Set<RelayTarget>()).add(this);
    return [...this.relays.keys()].some(({ target }) => target.isBeingServed(path));
  }

  /** For a host that blocks on the guest: finishes the relays, numbered above `after`, that the guest waits for. */
  driveRelays(after: number): void {
    if (this.relays.size === 0) return;
    for (const [relay, number] of [...this.relays].reverse()) if (number > after) this.drive(relay);
  }

  serveBlocking(packet: Packet, caller: Context): void {
    const { connection } = this;
    const started = clock() - this.servedMs;
    let context = caller;
    connection.pending.advance();
    this.depth++;
    const outcome = attempt(() => {
      if (this.depth + this.relays.size > LIMITS.nesting) {
        const message = `Calls to and from the host are nested over ${LIMITS.nesting} deep.`;
        throw connection.boundary.refuse("ERR_PLUGIN_LIMIT", message);
      }
      const request = this.read(packet, caller);
      context = request.context;
      return request.perform();
    });
    const relay = outcome.value instanceof Relay ? outcome.value : undefined;
    const finish = (result: Outcome): void => {
      // A getter in the result may call the guest, which is still waiting.
      this.depth++;
      const answer = attempt(() => this.encode(packet, result, context));
      this.depth--;
      connection.pending.advanceAfterServing();
      const ownMs = clock() - this.servedMs - started;
      this.servedMs += ownMs;
      if (answer.failed) connection.broken();
      else if (answer.value) connection.answer(answer.value as Packet, ownMs);
    };
    this.depth--;
    if (!relay) {
      finish(outcome);
      return;
    }
    this.relays.set(relay, ++this.relayCount);
    relay.onSettled((result) => this.relays.delete(relay) && finish(result));
    if (connection.blocked) this.drive(relay);
  }

  async serveAsync(packet: Packet, caller: Context): Promise<void> {
    const { connection } = this;
    const { account, references } = connection;
    let context = caller;
    let result: unknown;
    let outcome: Outcome;
    // The runner keeps to this limit, unless a plugin has taken it over.
    if (++this.open > LIMITS.pendingHostCalls) throw new RangeError("It has too many calls pending.");
    try {
      const request = this.read(packet, caller);
      context = request.context;
      result = request.perform();
      outcome = { failed: false, value: await (result instanceof Relay ? promiseOf(result) : result) };
    } catch (error) {
      outcome = { failed: true, value: error };
    }
    this.open--;
    let answer = this.encode(packet, outcome, context);
    if (answer && !account.admits(sizeOf(answer))) {
      references.takeBack(references.lastLent);
      answer = this.encode(packet, { failed: true, value: connection.overfull() }, context);
    }
    if (answer) connection.answer(answer, undefined, lastCausedBy(account, result));
  }

  serveNotice(packet: Packet, caller: Context): void {
    const result = this.read(packet, caller).perform();
    // A notice can name an operation that is meant to be awaited, which would escape the count of pending calls.
    guardUnsent(result);
    if (result instanceof Promise || result instanceof Relay)
      throw new TypeError("That operation needs an answer.");
  }

  private drive(relay: Relay): void {
    relay.drive(() => relay.settled || this.connection.ended);
  }

  private read(packet: Packet, caller: Context): Request {
    const { connection } = this;
    const { account, loans, pending } = connection;
    // Within a call, the guest's own CPU time bounds the number of its messages.
    if (!pending.busy) account.spend(UNTIMED_MS);
    const [call, streams] = loans.items.arrivingIn(() =>
      account.timed(() => connection.decode(packet, BY_GUEST)),
    );
    const name = checkRequest(call);
    if (connection.ended) throw new TypeError("The isolate has ended.");
    const operation = this.operations[name] as Operation;
    const context = ON_LOANS.has(name)
      ? loans.contextOf(call[1], pending.get(callerOf(packet))?.context)
      : caller;
    const { messageBytes, promised } = connection;
    if (!NOTICES.has(name) && !account.mayServe(messageBytes)) throw connection.overfull();
    const run = (): unknown => operation(...call.slice(1));
    const perform = (): unknown => {
      const result = sponsoredBy(account, APPLICATIONS.has(name) ? run : () => account.timed(run));
      if (!(result instanceof Promise)) return result;
      const hold = account.holdUntil(result, messageBytes);
      if (promised) promised.hold = hold;
      loans.items.letGoAfter(result, streams);
      return result;
    };
    return { context, perform: context === caller ? perform : () => context.runInAsyncScope(perform) };
  }

  /** The answer to a packet, unless the isolate has gone. */
  private encode(packet: Packet, { failed, value }: Outcome, context: Context): Packet | undefined {
    const { account, boundary, loans, references, ended } = this.connection;
    const kind = failed ? Kind.THROW : Kind.RETURN;
    const encode = (): Packet => references.answer(kind, idOf(packet), value, boundary);
    const answer = ended ? undefined : loans.lendingIn(context, () => account.timed(encode));
    // No one is left to handle the promises and streams in a value that is not sent.
    if (!answer || kindOf(answer) !== kind) guardUnsent(value);
    return answer;
  }
}

function promiseOf(relay: Relay): Promise<unknown> {
  return new Promise<Outcome>((resolve) => relay.onSettled(resolve)).then(unwrap);
}
