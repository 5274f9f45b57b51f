import { OffshootError } from "../../sdk/errors.ts";
import { printable } from "./text.ts";

/** Offshoot's own messages are printable already, and name their plugin. */
function describe(failure: unknown): string {
  if (failure instanceof OffshootError) return failure.message;
  if (!(failure instanceof Error)) return "A plugin threw something that is not an Error.";
  return printable(`${"plugin" in failure ? `${failure.plugin}: ` : ""}${failure.message}`);
}

/** Tries every item in turn, whatever fails. Then it throws the one failure, or an AggregateError of several. */
export async function attemptEach<T>(items: Iterable<T>, attempt: (item: T) => unknown): Promise<void> {
  const failures: unknown[] = [];
  for (const item of [...items]) {
    try {
      await attempt(item);
    } catch (error) {
      failures.push(error);
    }
  }
  if (failures.length > 1) throw new AggregateError(failures, failures.map(describe).join("\n"));
  if (failures.length === 1) throw failures[0];
}

/** Runs changes one at a time, in the order given. */
export class ChangeQueue {
  #last: Promise<unknown> = Promise.resolve();

  run<T>(change: () => Promise<T>): Promise<T> {
    const result = this.#last.then(change);
    this.#last = result.catch(() => {});
    return result;
  }
}
