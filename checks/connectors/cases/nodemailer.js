import nodemailer from "nodemailer";

export default async function use({ ports, password, ca }) {
  const send = (pass) =>
    nodemailer
      .createTransport({
        host: "localhost",
        port: ports.smtp,
        requireTLS: true,
        tls: { ca },
        auth: { user: "me", pass },
      })
      .sendMail({
        from: "a@example.test",
        to: ["b@example.test", "c@example.test"],
        subject: "Hé",
        html: "<p>Hello</p>",
        attachments: [{ filename: "a.bin", content: Buffer.alloc(1e6, 1) }],
        // So that the message is the same each time.
        date: new Date(0),
        messageId: "<1@example.test>",
        baseBoundary: "fixed",
      });
  const { accepted, response } = await send(password);
  return [accepted, response, await send("wrong").catch(({ code }) => code)];
}
