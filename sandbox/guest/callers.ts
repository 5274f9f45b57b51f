const NativeError = Error;
const { defineProperty } = Reflect;
const PREFIX = "offshoot call ";
/** Enough frames to reach the outermost `await` of any ordinary call. */
const DEEPEST_STACK = 256;

function outermostName(_: unknown, frames: NodeJS.CallSite[]): string | null | undefined {
  return frames[frames.length - 1]?.getFunctionName();
}

/**
 * Works out which of the host's calls the running code is working for. After an `await`, the engine's async stack
 * trace leads to the function that waits for that call's result, unless a promise on the way has other takers. The
 * host believes the answer only as far as the runner bears it out.
 */
export class Callers {
  /** Set while a call or a timer runs up to its first `await`. */
  known = 0;
  private waiting = 0;

  get current(): number {
    return this.known || (this.waiting > 0 ? this.fromStack() : 0);
  }

  /** Awaits a call's result in a function that is named after the call. */
  wait(id: number, result: unknown, settle: (threw: boolean, value: unknown) => void): void {
    const waiter = async (): Promise<void> => {
      let threw = false;
      let value: unknown;
      this.waiting++;
      try {
        value = await result;
      } catch (error) {
        threw = true;
        value = error;
      }
      this.waiting--;
      settle(threw, value);
    };
    defineProperty(waiter, "name", { value: PREFIX + id });
    void waiter();
  }

  private fromStack(): number {
    const { prepareStackTrace, stackTraceLimit } = NativeError;
    try {
      NativeError.stackTraceLimit = DEEPEST_STACK;
      NativeError.prepareStackTrace = outermostName;
      try {
        const name: unknown = new NativeError().stack;
        return typeof name === "string" && name.startsWith(PREFIX) ? Number(name.slice(PREFIX.length)) : 0;
      } finally {
        NativeError.stackTraceLimit = stackTraceLimit;
        NativeError.prepareStackTrace = prepareStackTrace;
      }
    } catch {
      // The plugin has frozen Error.
      return 0;
    }
  }
}
