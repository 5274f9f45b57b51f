import { PNG } from "pngjs";

export default function use() {
  const image = new PNG({ width: 2, height: 2 });
  image.data.fill(200);
  return [...PNG.sync.read(PNG.sync.write(image)).data];
}
