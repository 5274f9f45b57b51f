modules: ["@acme/core"]
