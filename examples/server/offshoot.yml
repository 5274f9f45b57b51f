modules: [src/export-format, src/report]
sandbox:
  memory_mb: 64
grants:
  ReceiptPlugin:
    services: [currentUser]
    sandbox: { deadline_ms: 8000 } # under overload, new requests are shed once others have waited a fifth of this
