import { Report } from "offshoot:pluggables";
import { services } from "offshoot/sdk";

/** Slow on purpose, so that the plugin, and not the server, is what runs out of time under load. */
function checksum(text) {
  let sum = 0;
  for (let step = 0; step < 600_000; step++)
    sum = (Math.imul(sum, 31) + text.charCodeAt(step % text.length)) | 0;
  return (sum >>> 0).toString(16);
}

/** Says who sent the rows, and gives their checksum. */
export class Receipt extends Report {
  async *lines(rows, onProgress) {
    const sum = checksum(JSON.stringify(rows));
    onProgress(0.5);
    yield `For ${(await services.currentUser()) ?? "you"}`;
    onProgress(1);
    yield `${rows.length} rows, checksum ${sum}`;
  }
}
