modules: [src/export-format]

grants:
  EndlessPlugin:
    sandbox: { timeout_ms: 1000 } # the default is 5000
