import Joi from "joi";

export default function use() {
  return Joi.object({ email: Joi.string().email(), n: Joi.number().max(3) }).validate({
    email: "a@example.com",
    n: 4,
  }).error.message;
}
