import { Jimp } from "jimp";

export default async function use() {
  const png = await new Jimp({ width: 4, height: 4, color: 0xff0000ff })
    .resize({ w: 2 })
    .getBuffer("image/png");
  return (await Jimp.fromBuffer(png)).getPixelColor(1, 1);
}
