import mailchimp from "@mailchimp/mailchimp_marketing";

export default async function use(server) {
  mailchimp.setConfig({ apiKey: "key" });
  mailchimp.basePath = server;
  return await mailchimp.ping.get();
}
