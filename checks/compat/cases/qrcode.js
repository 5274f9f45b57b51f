import QRCode from "qrcode";

export default async function use() {
  return [
    await QRCode.toString("https://example.com", { type: "svg" }),
    await QRCode.toDataURL("https://example.com"),
  ];
}
