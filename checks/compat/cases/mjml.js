import mjml2html from "mjml";

export default async function use() {
  return (
    await mjml2html(
      "<mjml><mj-body><mj-section><mj-column><mj-text>Hello</mj-text></mj-column></mj-section></mj-body></mjml>",
    )
  ).html;
}
