import type { LogLevel, Reference, Setup } from "../wire/messages.ts";
import type { PowerOperations, ProxyOperations } from "../wire/operations.ts";
import type { Channel, ChannelListener } from "./channel.ts";
import type { Origin } from "./origin.ts";
import type { Budget, GuestCode } from "./settings.ts";

export interface Failure {
  error: unknown;
  blameless: boolean;
  duringCall: boolean;
}

/** What a connection needs from whoever runs the plugin. */
export interface ConnectionOptions {
  origin: Origin;
  /** The project, whose path is kept out of errors, and the plugin's folder within it, for stack traces. */
  root: string;
  folder: string;
  budget: Budget;
  /** Called once the runner is starting, since checking the code takes a while too. */
  code(): GuestCode;
  setup: Setup;
  /** Its modules await the host while they load, so the host cannot block for that. */
  loadsAsync: boolean;
  open(listener: ChannelListener): Channel;
  /** What the guest may ask for. The arguments have their declared types, and hostile values. */
  operations: ProxyOperations & PowerOperations;
  /** How instances of pluggables cross. */
  refer(value: object): Reference | undefined;
  resolve(reference: Reference): object | undefined;
  convert: ((value: unknown) => unknown) | undefined;
  /** The message that is being served holds the reason for this signal. */
  aborting(signal: AbortSignal): void;
  watch(value: object): void;
  /** The size of the plugin's data in the host's fields. */
  fieldBytes(): number;
  onLog(level: LogLevel, message: string): void;
  /** An error that no one was there to receive. */
  onUncaught(error: Error): void;
  /** The isolate is gone. There is a failure unless the host closed it. */
  onEnd(failure?: Failure): void;
}
