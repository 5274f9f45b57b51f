npm install "$OFFSHOOT" yaml
npx offshoot install YAMLExportFormatPlugin
npm run build
