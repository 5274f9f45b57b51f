pnpm --filter server --filter @acme/core add "$OFFSHOOT"
cd apps/server
pnpm exec offshoot install --fetch-libraries YAMLExportFormatPlugin
pnpm exec tsx src/main.ts
