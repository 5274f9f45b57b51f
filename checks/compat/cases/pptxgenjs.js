import pptxgen from "pptxgenjs";

export default async function use() {
  const slides = new pptxgen();
  slides.addSlide().addText("Hello", { x: 1, y: 1, color: "363636" });
  const file = await slides.write({ outputType: "nodebuffer" });
  return [file.length, file.includes("<a:t>Hello</a:t>")];
}
