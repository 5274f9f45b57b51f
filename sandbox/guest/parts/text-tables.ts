// The package does not export this file, which its decoders for Chinese, Japanese and Korean load on first use.
export { default as tables } from "../../../node_modules/@exodus/bytes/fallback/multi-byte.encodings.json" with {
  type: "json",
};
