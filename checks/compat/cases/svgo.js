import { optimize } from "svgo";

export default function use() {
  return optimize(
    '<svg xmlns="http://www.w3.org/2000/svg"><!-- c --><rect width="1.000" height="2" fill="#ff0000"/></svg>',
  ).data;
}
