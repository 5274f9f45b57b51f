import AdmZip from "adm-zip";

export default function use() {
  const zip = new AdmZip();
  zip.addFile("a.txt", Buffer.from("hello hello"));
  return new AdmZip(zip.toBuffer()).readAsText("a.txt");
}
