import bwipjs from "bwip-js";

export default async function use() {
  const options = { bcid: "code128", text: "0123456789", scale: 3, height: 10, includetext: true };
  return [(await bwipjs.toBuffer(options)).toString("hex", 0, 24), bwipjs.toSVG(options)];
}
