import { gzipSync } from "node:zlib";
import { Header } from "tar/header";
import { Pax } from "tar/pax";

/** An uncompressed tar of entries such as `{ path, content, type, linkpath, size }`, however wrong they are. */
export function tar(entries) {
  const blocks = entries.flatMap(({ content = "", ...fields }) => {
    const body = Buffer.from(content);
    const header = new Header({ type: "File", mode: 0o644, size: body.length, ...fields });
    const extended = header.encode() ? [new Pax({ path: fields.path }).encode()] : [];
    return [...extended, header.block, body, Buffer.alloc(-body.length & 511)];
  });
  return Buffer.concat([...blocks, Buffer.alloc(1024)]);
}

/** An npm tarball of `{ path: content }`, and of any further raw entries. */
export function tarball(files, ...entries) {
  const listed = Object.entries(files).map(([path, content]) => ({ path: `package/${path}`, content }));
  return gzipSync(tar([...listed, ...entries]), { level: 1 });
}
