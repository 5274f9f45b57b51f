import Redis from "ioredis";

export default async function use({ ports, ca }) {
  const redis = new Redis(`redis://127.0.0.1:${ports.redis}`);
  const subscriber = new Redis({ host: "localhost", port: ports.redisTls, tls: { ca } });
  await redis.flushall();
  await redis.set("large", Buffer.alloc(3e6, 7));
  const pipeline = redis.pipeline();
  for (let index = 0; index < 2000; index++) pipeline.incr("count");
  const counted = (await pipeline.exec()).at(-1);
  await subscriber.subscribe("news");
  const heard = new Promise((resolve) => subscriber.on("message", (_, message) => resolve(message)));
  await redis.publish("news", "é");
  const results = [counted, await heard, (await redis.getBuffer("large")).length];
  results.push(await redis.incr("large").catch(({ message }) => message));

  // It connects again by itself.
  const ready = new Promise((resolve) => redis.once("ready", resolve));
  await redis.client("KILL", "ID", await redis.client("ID"), "SKIPME", "no");
  await ready;
  results.push(await redis.get("count"));
  await Promise.all([redis.quit(), subscriber.quit()]);
  return results;
}
