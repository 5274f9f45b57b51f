import { extractText, getDocumentProxy } from "unpdf";

export default async function use() {
  const objects = [
    "<</Type/Catalog/Pages 2 0 R>>",
    "<</Type/Pages/Kids[3 0 R]/Count 1>>",
    "<</Type/Page/Parent 2 0 R/MediaBox[0 0 200 200]/Contents 4 0 R/Resources<</Font<</F1<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>>>>>",
    "<</Length 35>>stream\nBT /F1 12 Tf 20 20 Td (Hello) Tj ET\nendstream",
  ];
  const file = `%PDF-1.4\n${objects.map((body, index) => `${index + 1} 0 obj\n${body}\nendobj\n`).join("")}trailer<</Root 1 0 R>>`;
  return await extractText(await getDocumentProxy(new TextEncoder().encode(file), { verbosity: 0 }), {
    mergePages: true,
  });
}
