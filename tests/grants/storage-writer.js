// A host that stores values of one letter, for the tests of crashes and of sharing.
// Usage: node storage-writer.js ROOT LETTER COUNT [UID]
import { powersFor } from "./support.js";

const [root, letter, count, uid] = process.argv.slice(2);
const { storage } = powersFor({ storage: true }, { root });
await storage("keys");
if (uid) process.setuid(Number(uid));
for (let index = 0; index < Number(count); index++) {
  await storage("set", "shared", letter.repeat(200_000));
  await storage("set", `${letter}${index}`, index);
  console.log(index);
}
