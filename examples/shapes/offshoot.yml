modules: [src/shape.js]
