import jwt from "jsonwebtoken";

export default function use() {
  const token = jwt.sign({ user: 1, iat: 1 }, "secret");
  return [token, jwt.verify(token, "secret")];
}
