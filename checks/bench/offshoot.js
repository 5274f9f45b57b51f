// This folder's package.json hides the checkout's. It takes the same name and exports this file, so that the
// benchmarks import "offshoot" as the tests do.
export * from "../../dist/index.js";
