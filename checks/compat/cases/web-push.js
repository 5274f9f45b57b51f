import * as webpush from "web-push";

export default async function use() {
  const [vapid, browser] = [webpush.generateVAPIDKeys(), webpush.generateVAPIDKeys()];
  webpush.setVapidDetails("mailto:a@example.com", vapid.publicKey, vapid.privateKey);
  const subscription = {
    endpoint: "https://push.example.com/1",
    keys: { p256dh: browser.publicKey, auth: "A".repeat(22) },
  };
  // It sends over HTTPS only, so the request is made and not sent.
  const { headers, body } = await webpush.generateRequestDetails(subscription, "Payload");
  return [Object.keys(headers), body.length];
}
