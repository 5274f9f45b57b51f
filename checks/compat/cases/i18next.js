import i18next from "i18next";

export default async function use() {
  const translate = await i18next.init({
    lng: "en",
    resources: { en: { translation: { cat_one: "a cat", cat_other: "{{count}} cats" } } },
  });
  return [translate("cat", { count: 1 }), translate("cat", { count: 3 })];
}
