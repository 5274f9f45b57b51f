import fs from "node:fs";
import SwaggerParser from "@apidevtools/swagger-parser";

export default async function use() {
  fs.mkdirSync("out");
  fs.writeFileSync("out/api.yaml", "openapi: 3.0.0\ninfo: { $ref: info.yaml }\npaths: {}\n");
  fs.writeFileSync("out/info.yaml", "title: Mine\nversion: one\n");
  return await SwaggerParser.validate("out/api.yaml");
}
