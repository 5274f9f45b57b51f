import figlet from "figlet";

export default async function use() {
  return [await figlet.text("Hello"), figlet.textSync("Boo!", { font: "Ghost" })];
}
