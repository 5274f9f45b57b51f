import Parser from "rss-parser";

export default async function use() {
  return (
    await new Parser().parseString(
      '<rss version="2.0"><channel><title>T</title><item><title>A</title></item></channel></rss>',
    )
  ).items;
}
