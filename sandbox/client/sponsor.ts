import { setImmediate } from "../wire/time.ts";
import { ownStorage } from "./async-context.ts";
import type { HostAccount } from "./host-account.ts";

interface Turn {
  over: boolean;
}

/** One request of a plugin's. It lasts to the end of the event loop's turn in which the request was served. */
interface Sponsorship {
  account: HostAccount;
  endsWith: Turn | undefined;
  /** The id of the latest call back to that plugin that it has caused. */
  lastCall?: number;
}

/** A request that gives a promise can be answered by a later one, which awaits that. */
const byResult = new WeakMap<object, Sponsorship>();

let turn: Turn = { over: true };

function thisTurn(): Turn {
  if (turn.over) {
    turn = { over: false };
    setImmediate(() => (turn.over = true));
  }
  return turn;
}

/** The account of the plugin whose request the running code serves. It pays for the calls to plugins that this makes. */
export function currentSponsor(): HostAccount | undefined {
  const sponsorship = ownStorage.getStore() as Sponsorship | undefined;
  return sponsorship?.endsWith?.over ? undefined : sponsorship?.account;
}

export function noteCaused(account: HostAccount, call: number): void {
  const sponsorship = ownStorage.getStore() as Sponsorship | undefined;
  if (sponsorship?.account === account) sponsorship.lastCall = call;
}

/** The latest call back to the plugin from the work that gave this promise. */
export function lastCausedBy(account: HostAccount, result: unknown): number | undefined {
  const sponsorship = byResult.get(result as object);
  return sponsorship?.account === account ? sponsorship.lastCall : undefined;
}

/** What `run` leaves behind, such as a pooled connection, is the application's own once the request is over. */
export function sponsoredBy<T>(account: HostAccount, run: () => T): T {
  const sponsorship: Sponsorship = { account, endsWith: thisTurn() };
  const result = ownStorage.run(sponsorship, run);
  if (result instanceof Promise) {
    const end = (): void => {
      sponsorship.endsWith = thisTurn();
    };
    sponsorship.endsWith = undefined;
    if (!byResult.has(result)) byResult.set(result, sponsorship);
    result.then(end, end);
  }
  return result;
}

export function unsponsored<T>(run: () => T): T {
  return ownStorage.getStore() ? ownStorage.run(undefined, run) : run();
}
