npm install "$OFFSHOOT" yaml
npx offshoot install YAMLExportFormatPlugin
npx nest build
