import qr from "qr-image";

export default function use() {
  return [
    qr.imageSync("I love QR!", { type: "svg" }),
    qr.imageSync("I love QR!", { type: "png" }).toString("hex", 0, 24),
  ];
}
