// Work that is written once, as a generator, and run either blocking or not. The file functions use it on both sides.

interface Step {
  now(): unknown;
  later(): Promise<unknown>;
}

/** `yield*` stands where `await` would. */
export type Steps<T = void> = Generator<Step, T, unknown>;

/** One piece of work, in its blocking form and in the other. */
export function* step<T>(now: () => T, later: () => Promise<T>): Steps<T> {
  return (yield { now, later }) as T;
}

export function runNow<T>(steps: Steps<T>): T {
  let next = steps.next();
  while (!next.done) {
    let result: unknown;
    try {
      result = next.value.now();
    } catch (error) {
      next = steps.throw(error);
      continue;
    }
    next = steps.next(result);
  }
  return next.value;
}

export async function runLater<T>(steps: Steps<T>): Promise<T> {
  let next = steps.next();
  while (!next.done) {
    let result: unknown;
    try {
      result = await next.value.later();
    } catch (error) {
      next = steps.throw(error);
      continue;
    }
    next = steps.next(result);
  }
  return next.value;
}

/** As `Promise.all`. */
export function all<T>(list: Steps<T>[]): Steps<T[]> {
  return step(
    () => list.map(runNow),
    () => Promise.all(list.map(runLater)),
  );
}

/** As a promise's `catch`. By default a failure gives nothing. */
export function* recover<T, U = undefined>(
  steps: Steps<T>,
  handle?: (error: NodeJS.ErrnoException) => U,
): Steps<T | U> {
  try {
    return yield* steps;
  } catch (error) {
    return handle?.(error as NodeJS.ErrnoException) as U;
  }
}
