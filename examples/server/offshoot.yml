modules: [src/export-format]
sandbox:
  memory_mb: 64
