export default {
  mode: "production",
  target: "node",
  entry: "./src/main.ts",
  output: { filename: "main.cjs", clean: true },
  module: { rules: [{ test: /\.ts$/, loader: "ts-loader" }] },
  resolve: { extensionAlias: { ".js": [".ts", ".js"] } },
};
