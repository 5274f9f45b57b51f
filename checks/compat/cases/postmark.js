import postmark from "postmark";

export default async function use(server) {
  const client = new postmark.ServerClient("token", { useHttps: false, requestHost: new URL(server).host });
  return await client.sendEmail({
    From: "a@example.com",
    To: "b@example.com",
    Subject: "Hi",
    TextBody: "Text",
  });
}
