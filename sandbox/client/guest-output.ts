import { OffshootError } from "../../sdk/errors.ts";
import { LIMITS } from "../wire/limits.ts";
import { LOG_FLOOD, LogRate } from "../wire/log-rate.ts";
import { type Fault, Kind, LOG_LEVELS, type Packet } from "../wire/messages.ts";
import { bodyOf, idOf, kindOf } from "../wire/packet.ts";
import type { ConnectionOptions } from "./connection-options.ts";
import type { HostAccount } from "./host-account.ts";
import { disarm } from "./host-errors.ts";
import { labelOf } from "./origin.ts";
import { BY_GUEST } from "./pending-calls.ts";

/** What the output needs from its connection. */
export interface Speaker {
  readonly account: HostAccount;
  decode(packet: Packet, owner: object): unknown[];
  stale(): OffshootError | undefined;
  fail(fault: Fault): void;
}

/** Room for the note that the guest's runtime adds to a line that it has cut. */
const LOG_NOTE_LENGTH = 100;

/** Passes on what a guest logs, and the errors that no one was there to receive. */
export class GuestOutput {
  private readonly connection: Speaker;
  private readonly options: Pick<ConnectionOptions, "origin" | "onLog" | "onUncaught">;
  /** The runner meters what the guest logs. This meters the rejections that the application leaves to be logged. */
  private readonly ignoredRate = new LogRate();

  constructor(connection: Speaker, options: GuestOutput["options"]) {
    this.connection = connection;
    this.options = options;
  }

  creditCall(): void {
    this.ignoredRate.creditCall();
  }

  /** Offshoot's own word about this plugin. */
  warn(message: string): void {
    this.options.onLog("warn", message);
  }

  /** Takes a LOG or UNCAUGHT packet. */
  announce(packet: Packet): void {
    const { connection } = this;
    const { onLog, onUncaught, origin } = this.options;
    if (kindOf(packet) === Kind.LOG)
      onLog(LOG_LEVELS[idOf(packet)] ?? "log", bodyOf(packet).slice(0, LIMITS.logLength + LOG_NOTE_LENGTH));
    else
      onUncaught(
        this.asError(disarm(connection.account.timed(() => connection.decode(packet, BY_GUEST))[0], origin)),
      );
  }

  /** For a rejection that the application did not handle. */
  readonly reportIgnored = (thrown: unknown): void => {
    // The end of an isolate is announced once, however many calls it fails.
    const end = this.connection.stale();
    if (end && (thrown instanceof OffshootError || end.cause)) return;
    const error = this.asError(thrown);
    const text = `${error.name}: ${error.message}`;
    if (this.ignoredRate.allows(text, Math.min(text.length, LIMITS.logLength), LIMITS.errorLines))
      this.options.onUncaught(error);
    // Calls that the application made and that were shed are not the plugin's doing.
    else if (!(thrown instanceof OffshootError)) this.connection.fail({ ...LOG_FLOOD, call: 0 });
  };

  private asError(thrown: unknown): Error {
    if (thrown instanceof Error) return thrown;
    return Object.assign(
      new Error("A promise was rejected.", { cause: thrown }),
      labelOf(this.options.origin),
    );
  }
}
