import { createClient } from "@supabase/supabase-js";

export default async function use({ origin }) {
  const supabase = createClient(origin, "anonymous-key", { auth: { persistSession: false } });
  const { data, status } = await supabase.from("cities").select("name").eq("country", "Norge");
  const channel = supabase.channel("room");
  const { payload } = await new Promise((resolve) =>
    channel.on("broadcast", { event: "hi" }, resolve).subscribe(),
  );
  return [data, status, payload, await supabase.removeAllChannels()];
}
