import mime from "mime-types";

export default function use() {
  return [mime.lookup("a.json"), mime.extension("text/html")];
}
