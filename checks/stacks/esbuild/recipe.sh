npm install "$OFFSHOOT" yaml
npx offshoot install YAMLExportFormatPlugin
npx esbuild src/main.ts --bundle --minify --platform=node --target=node22 --format=esm --outfile=dist/main.mjs
npx offshoot ship dist
