import { z } from "zod";

export default function use() {
  const user = z.object({ email: z.email(), site: z.url(), age: z.number().min(18) });
  return [
    user.parse({ email: "a@example.com", site: "https://example.com", age: 20 }),
    user.safeParse({ age: 1 }).error.issues,
  ];
}
