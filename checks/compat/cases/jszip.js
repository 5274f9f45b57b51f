import JSZip from "jszip";

export default async function use() {
  const archive = await new JSZip()
    .file("a/b.txt", "héllo")
    .generateAsync({ type: "nodebuffer", compression: "DEFLATE" });
  return (await JSZip.loadAsync(archive)).file("a/b.txt").async("string");
}
