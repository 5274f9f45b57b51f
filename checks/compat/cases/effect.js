import { Effect } from "effect";

export default async function use() {
  const program = Effect.gen(function* () {
    yield* Effect.sleep("5 millis");
    return yield* Effect.all([Effect.succeed(1), Effect.promise(async () => 2)], { concurrency: 2 });
  });
  return await Effect.runPromise(program);
}
