// Feeds damaged packets to the host's decoder. Usage: npm run fuzz -- [SECONDS] [SEED]
import * as fc from "fast-check";
import { checkDecoding, damaged } from "../../tests/support/codec.js";

const [seconds = 600, firstSeed = Date.now() % 1e9] = process.argv.slice(2).map(Number);
const stopAt = Date.now() + seconds * 1000;
const counts = { decoded: 0, refused: 0 };

console.log(`Fuzzing for ${seconds} s from seed ${firstSeed}`);
for (let seed = firstSeed; Date.now() < stopAt; seed++) {
  const property = fc.property(
    damaged,
    (packet) => void counts[checkDecoding(packet) ? "decoded" : "refused"]++,
  );
  fc.assert(property, { seed, numRuns: 2000 });
  // Weak references are let go only between tasks.
  await new Promise(setImmediate);
}
console.log(
  `${counts.decoded} packets decoded to harmless values, ${counts.refused} were refused, and none did anything else.`,
);
