import Twig from "twig";

export default function use() {
  return Twig.twig({ data: "{% for item in items %}{{ item|upper }} {% endfor %}" }).render({
    items: ["a", "b"],
  });
}
