import humanizeDuration from "humanize-duration";

export default function use() {
  return humanizeDuration(97_320_000, { language: "es" });
}
