import { memory } from "../usage.js";

/** Prints the sample with the memory in use, and closes the host if there is one. */
export async function finish(sample, host) {
  console.log(JSON.stringify({ ...memory(host), ...sample }));
  await host?.close();
}
