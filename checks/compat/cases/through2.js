import through2 from "through2";

export default function use() {
  const upper = through2((chunk, _encoding, done) => done(null, `${chunk}`.toUpperCase()));
  return new Promise((resolve) => upper.on("data", (chunk) => resolve(`${chunk}`)).end("a"));
}
