import { expect } from "chai";

export default function use() {
  expect({ a: [1] }).to.deep.equal({ a: [1] });
  return Promise.resolve()
    .then(() => expect([1, 2]).to.include(3))
    .catch((error) => error.message);
}
