import { createClient } from "@supabase/supabase-js";

export default async function use(server) {
  return (await createClient(server, "key").from("rows").select()).data;
}
