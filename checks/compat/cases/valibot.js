import * as v from "valibot";

export default function use() {
  const Login = v.object({
    email: v.pipe(v.string(), v.email()),
    password: v.pipe(v.string(), v.minLength(8)),
  });
  return [
    v.parse(Login, { email: "a@example.com", password: "12345678" }),
    v.safeParse(Login, { email: "" }).issues.length,
  ];
}
