npm install "$OFFSHOOT" yaml
npx offshoot install YAMLExportFormatPlugin
node src/main.ts   # which imports "./export-format.ts", with that extension
