import { Feed } from "feed";

export default function use() {
  const [link, date] = ["https://example.com/", new Date(0)];
  const feed = new Feed({ title: "News", description: "All of it", id: link, link, updated: date });
  feed.addItem({ title: "One", id: `${link}1`, link: `${link}1`, date });
  return [feed.rss2(), feed.atom1(), feed.json1()];
}
