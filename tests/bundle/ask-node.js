// Reads imports as JSON, and prints the file that Node gives each, or null.
import { readFileSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath, pathToFileURL } from "node:url";

function resolve({ importer, specifier, isRequire }) {
  try {
    const path = isRequire
      ? createRequire(importer).resolve(specifier)
      : fileURLToPath(import.meta.resolve(specifier, pathToFileURL(importer).href));
    return statSync(path).isFile() ? path : null;
  } catch {
    return null;
  }
}

console.log(JSON.stringify(JSON.parse(readFileSync(0, "utf8")).map(resolve)));
