npm install "$OFFSHOOT" yaml
npx offshoot install YAMLExportFormatPlugin
npx webpack
npx offshoot ship dist
