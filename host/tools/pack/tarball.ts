import { promisify } from "node:util";
import { gzip } from "node:zlib";
import { Header } from "tar/header";
import { Pax } from "tar/pax";
import type { PluginFiles } from "../../plugins/sources/archive.ts";

const BLOCK = 512;
/** The date that npm gives every file, so that the same files make the same tarball. */
const MODIFIED = new Date("1985-10-26T08:15:00Z");

export function writeArchive(files: PluginFiles): Promise<Buffer> {
  const blocks = [...files].flatMap(([name, bytes]) => {
    const path = `package/${name}`;
    const header = new Header({ path, type: "File", mode: 0o644, size: bytes.length, mtime: MODIFIED });
    const needsLongForm = header.encode();
    const padding = Buffer.alloc(-bytes.length & (BLOCK - 1));
    return [
      ...(needsLongForm ? [new Pax({ path, mtime: MODIFIED }).encode()] : []),
      header.block as Buffer,
      bytes,
      padding,
    ];
  });
  return promisify(gzip)(Buffer.concat([...blocks, Buffer.alloc(2 * BLOCK)]), { level: 9 });
}
