packages: [apps/*, packages/*]
allowBuilds:
  isolated-vm: true # compiles the engine where it has no prebuilt binary
  esbuild: true
