import postcss from "postcss";

export default async function use() {
  const upperCase = (root) =>
    root.walkDecls((declaration) => declaration.assign({ value: declaration.value.toUpperCase() }));
  return (await postcss([upperCase]).process("a { color: red }", { from: undefined })).css;
}
