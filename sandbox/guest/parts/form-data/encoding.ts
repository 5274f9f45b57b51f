import { Blob, File } from "../blob.ts";
import { part } from "../support/lazy.ts";
import { toLatin1, toUtf8 } from "../text.ts";
import { FormData } from "./form-data.ts";

const withCrlf = (text: string): string => text.replace(/\r\n?|\n/g, "\r\n");
const quote = (name: string): string => `"${name.replace(/[\r\n"]/g, encodeURIComponent)}"`;

/** A form as a multipart body, with its content type. */
export function encodeForm(form: FormData): { blob: Blob; type: string } {
  const boundary = `----formdata-${crypto.randomUUID()}`;
  const pieces: unknown[] = [];
  for (const [name, value] of form) {
    const head = `--${boundary}\r\nContent-Disposition: form-data; name=${quote(withCrlf(name))}`;
    if (typeof value === "string") {
      pieces.push(`${head}\r\n\r\n${withCrlf(value)}\r\n`);
    } else {
      const type = value.type || "application/octet-stream";
      pieces.push(`${head}; filename=${quote(value.name)}\r\nContent-Type: ${type}\r\n\r\n`, value, "\r\n");
    }
  }
  const blob = new Blob([...pieces, `--${boundary}--\r\n`]);
  return { blob, type: `multipart/form-data; boundary=${boundary}` };
}

function parameter(header: string, name: string): string | undefined {
  for (const [, key, quoted, bare] of header.matchAll(/;\s*([\w*-]+)=(?:"([^"]*)"|([^;\s]*))/g))
    if (key?.toLowerCase() === name) return (quoted ?? bare)?.replace(/%(0A|0D|22)/gi, decodeURIComponent);
  return undefined;
}

function malformed(): Error {
  return new TypeError("Failed to parse body as FormData.");
}

function decodeMultipart(bytes: Uint8Array, boundary: string | undefined, form: FormData): void {
  // One character a byte, so that positions in the text are positions in the body.
  const text = toLatin1(bytes);
  const delimiter = `--${boundary}`;
  let position = text.indexOf(delimiter);
  if (!boundary || position < 0) throw malformed();
  while (!text.startsWith("--", position + delimiter.length)) {
    const headEnd = text.indexOf("\r\n\r\n", position);
    const end = text.indexOf(`\r\n${delimiter}`, headEnd + 2);
    if (headEnd < 0 || end < 0) throw malformed();
    const head = toUtf8(bytes.subarray(position, headEnd));
    const disposition = /^content-disposition:(.*)/im.exec(head)?.[1] ?? "";
    const [name, filename] = [parameter(disposition, "name"), parameter(disposition, "filename")];
    if (name === undefined) throw malformed();
    const content = bytes.subarray(headEnd + 4, end);
    const type = /^content-type:(.*)/im.exec(head)?.[1]?.trim() ?? "text/plain";
    form.append(name, filename === undefined ? toUtf8(content) : new File([content], filename, { type }));
    position = end + 2;
  }
}

export function decodeForm(bytes: Uint8Array, type: string): FormData {
  const form = new FormData();
  if (/^multipart\/form-data\b/i.test(type)) {
    decodeMultipart(bytes, parameter(type, "boundary"), form);
  } else if (/^application\/x-www-form-urlencoded\b/i.test(type)) {
    for (const [name, value] of new (part("url").URLSearchParams)(toUtf8(bytes))) form.append(name, value);
  } else {
    throw new TypeError(
      'Content-Type was not one of "multipart/form-data" or "application/x-www-form-urlencoded".',
    );
  }
  return form;
}
