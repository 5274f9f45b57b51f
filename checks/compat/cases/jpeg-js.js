import jpeg from "jpeg-js";

export default function use() {
  const { data } = jpeg.encode({ data: Buffer.alloc(16 * 16 * 4, 200), width: 16, height: 16 }, 50);
  return [data.toString("base64"), jpeg.decode(data).data[0]];
}
