import { parseBuffer } from "music-metadata";

export default async function use() {
  const wav = Buffer.from(
    "524946462800000057415645666d74201000000001000100401f0000803e00000200100064617461" + "0400000000000000",
    "hex",
  );
  return (await parseBuffer(wav, { mimeType: "audio/wav" })).format;
}
