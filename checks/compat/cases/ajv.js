import Ajv from "ajv";

export default function use() {
  const validate = new Ajv({ allErrors: true }).compile({
    type: "object",
    properties: { a: { type: "integer" } },
    required: ["b"],
  });
  return [validate({ a: "x" }), validate.errors];
}
