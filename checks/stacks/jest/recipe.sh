npm install "$OFFSHOOT" yaml
npx offshoot install YAMLExportFormatPlugin
npx offshoot new CsvPlugin
npx jest plugins/CsvPlugin                  # Jest's defaults, on the test that `new` wrote
npx jest --preset ts-jest test/yaml.test.ts
