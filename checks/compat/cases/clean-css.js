import CleanCSS from "clean-css";

export default function use() {
  return new CleanCSS().minify("a { color: #ff0000; margin: 0px }").styles;
}
