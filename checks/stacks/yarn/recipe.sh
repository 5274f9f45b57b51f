yarn add "offshoot@file:$OFFSHOOT"
yarn offshoot install --fetch-libraries YAMLExportFormatPlugin
yarn tsx src/main.ts
