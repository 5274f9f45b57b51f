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
}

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

/** What `run` leaves behind, such as a pooled connection, is the application's own once the request is over. */
export function sponsoredBy<T>(account: HostAccount, run: () => T): T {
  const sponsorship: Sponsorship = { account, endsWith: thisTurn() };
  const result = ownStorage.run(sponsorship, run);
  if (result instanceof Promise) {
    const end = (): void => {
      sponsorship.endsWith = thisTurn();
    };
    sponsorship.endsWith = undefined;
    result.then(end, end);
  }
  return result;
}

export function unsponsored<T>(run: () => T): T {
  return ownStorage.getStore() ? ownStorage.run(undefined, run) : run();
}
