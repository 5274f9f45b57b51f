import { simpleParser } from "mailparser";

export default async function use() {
  const source = [
    "From: A <a@example.com>",
    "Subject: =?iso-8859-1?Q?Bl=E5b=E6r?=",
    'Content-Type: multipart/mixed; boundary="b"',
    "",
    "--b\r\nContent-Type: text/html\r\n\r\n<p>Hello</p>",
    '--b\r\nContent-Disposition: attachment; filename="a.bin"\r\nContent-Transfer-Encoding: base64\r\n\r\nAQID',
    "--b--",
  ];
  const { from, subject, html, attachments } = await simpleParser(source.join("\r\n"));
  return [from.value, subject, html, attachments.map(({ filename, checksum }) => [filename, checksum])];
}
