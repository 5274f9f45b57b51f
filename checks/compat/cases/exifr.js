import exifr from "exifr";

export default async function use() {
  const jpeg = Buffer.from(
    "ffd8ffe100224578696600004d4d002a000000080001011200030000000100060000" + "00000000ffd9",
    "hex",
  );
  return await exifr.parse(jpeg);
}
