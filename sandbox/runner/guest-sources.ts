import { closeSync, openSync, readdirSync, readSync } from "node:fs";
import { join } from "node:path";

const CHUNK = 64 * 1024;

/** Node's own functions would ask for the file's size, by a call that a confined runner may not make. */
function readAndClose(fd: number): string {
  const chunks: Buffer[] = [];
  for (let count = CHUNK; count > 0; ) {
    const chunk = Buffer.allocUnsafe(CHUNK);
    count = readSync(fd, chunk);
    chunks.push(chunk.subarray(0, count));
  }
  closeSync(fd);
  return Buffer.concat(chunks).toString();
}

/** The guest's runtime as the build left it: its core and its parts, each read at first use. */
export class GuestSources {
  private readonly folder: string;
  /** Each one's text, or its descriptor if it is open and has yet to be read. */
  private readonly known = new Map<string, string | number>();

  constructor(folder: string) {
    this.folder = folder;
  }

  /** For a runner that is about to lose the power to open files. */
  openAll(): void {
    for (const file of readdirSync(this.folder)) {
      const name = file.replace(/\.js$/, "");
      if (!this.known.has(name)) this.known.set(name, openSync(join(this.folder, file), "r"));
    }
  }

  /** Gives nothing if the name is not one of them. */
  get(name: string): string {
    const known = this.known.get(name);
    if (typeof known === "string") return known;
    if (!/^[\w-]{1,64}$/.test(name)) return "";
    try {
      const source = readAndClose(known ?? openSync(join(this.folder, `${name}.js`), "r"));
      this.known.set(name, source);
      return source;
    } catch {
      return "";
    }
  }
}
