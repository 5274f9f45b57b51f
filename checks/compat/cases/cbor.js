import cbor from "cbor";

export default function use() {
  return cbor.decodeFirstSync(cbor.encode({ a: [1, "b"] }));
}
